import assert from "node:assert/strict";
import { after, test } from "node:test";
import { answer, asOperator, clickCable, launch, run, start, until, visit } from "./harness.js";

const browser = await launch();
after(() => browser.close());

const PLANT = `slaves:
  - {name: head, model: coupler}
  - {name: lamps, model: do8}
  - {name: far, model: coupler, parent: head, port: 2}
  - {name: gauges, model: ai4}`;

const findings = (page) => page.getByRole("region", { name: "Findings" });

test("a cut cable is marked and explained, until it is mended", async (t) => {
  const page = await asOperator(t, browser, await run(t, PLANT));
  await clickCable(page, 3);
  await answer(page, "Cut");
  await findings(page).getByText("check its power and the cable from port C of slave 1").waitFor();
  await page.getByRole("button", { name: "to slave 3 (far): faulty, finding 1" }).waitFor();
  assert.equal(await page.locator(".cable.faulty").count(), 1);
  await page.locator("#slave-4").getByText("✕ ABSENT").waitFor();
  await clickCable(page, 3);
  await answer(page, "Mend");
  await page.getByText("4 of 4").waitFor();
  await findings(page).getByText("Nothing is wrong").waitFor();
});

test("a disturbed cable is found, and its finding goes with the counters", async (t) => {
  const page = await asOperator(t, browser, await run(t, PLANT));
  await clickCable(page, 3);
  await answer(page, "Disturb");
  await page.locator("#cable-3.faulty").waitFor({ state: "attached" });
  await page.getByRole("button", { name: "Mend" }).click();
  await page.getByText("The cable is mended").waitFor();
  await page.getByRole("button", { name: "Clear counters" }).click();
  await answer(page, "Clear");
  await findings(page).getByText("Nothing is wrong").waitFor();
});

test("the keyboard alone cuts a slave's power", async (t) => {
  const catena = await run(t, PLANT);
  const page = await asOperator(t, browser, catena);
  const focus = () => page.evaluate(() => document.activeElement.id);
  await until(async () => (await page.keyboard.press("Tab"), (await focus()) === "slave-1"), "the drawing's turn");
  for (const key of ["End", "ArrowLeft", "ArrowLeft", "Enter"]) await page.keyboard.press(key);
  await page.getByRole("dialog", { name: "Slave 3 (far)" }).waitFor();
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.getByText("far has no power").waitFor();
  assert.equal((await catena.ask("status")).virtual.slaves[2].powered, false);
  assert.equal(await focus(), "slave-3");
});

for (const [target, cable] of [
  ["b", 2],
  ["ring", 0],
])
  test(`a ring that is broken at '${target}' has that cable marked`, async (t) => {
    const catena = await run(t, "{ring: true, slaves: [{name: a, model: junction}, {name: b, model: junction}]}");
    const page = await asOperator(t, browser, catena);
    await page.getByText("Second port").waitFor();
    await catena.ask("fault", "cut", target);
    await page.locator(`#cable-${cable}.faulty`).waitFor({ state: "attached" });
    await page.getByText("2 of 2").waitFor();
  });

test("a Hot Connect group stands apart until it is plugged in", async (t) => {
  const station = "slaves: [{type: junction}, {name: tool, type: coupler, hot_connect: gripper, id: 7}]";
  const segment = "slaves: [{model: junction}, {name: tool, model: coupler, alias: 7, spare: true}]";
  const catena = await run(t, segment, { files: { "station.yaml": station } });
  const page = await asOperator(t, browser, catena);
  await page.getByText("gripper: not plugged in").waitFor();
  await catena.ask("fault", "plug", "tool", "1:2");
  await page.getByRole("button", { name: "Cable from port C of slave 1" }).waitFor({ state: "attached" });
});

test("old values are marked as old, and nothing can be changed on them", async (t) => {
  const catena = await run(t, PLANT);
  const page = await asOperator(t, browser, catena);
  catena.child.kill("SIGSTOP");
  await page.getByRole("alert").getByText("All values here are old").waitFor();
  assert.ok(await page.getByRole("button", { name: "Clear counters" }).isDisabled());
  assert.match(await page.title(), /^No data/);
  catena.child.kill("SIGCONT");
  await page.getByRole("alert").waitFor({ state: "detached" });
  catena.child.kill();
  await page.getByRole("alert").waitFor();
});

test("a dialog says that its values are old, also when the clock is set back", async (t) => {
  const catena = await run(t, PLANT);
  const page = await asOperator(t, browser, catena);
  await clickCable(page, 3);
  await page.getByRole("dialog").waitFor();
  catena.child.kill("SIGSTOP");
  const isOld = await page.evaluate(async () => {
    const [{ isOld }, now] = [await import("./lib/live.js"), Date.now];
    Date.now = () => now() - 3_600_000;
    return isOld();
  });
  assert.ok(isOld);
  await page.getByRole("dialog").getByText("All values here are old").waitFor();
});

test("the demo's link works once, and its axes move", async (t) => {
  const demo = await start(t, ["demo"]);
  const link = /http\S+#key=\w+/.exec(demo.printed())[0];
  const page = await visit(t, browser, link);
  await page.getByText("10 of 10").waitFor();
  assert.doesNotMatch(page.url(), /key/);
  await page.goto(`${demo.url}#/slave/2/variables`);
  const position = page.getByRole("row", { name: "0x6064:00" }).locator(".value");
  const first = await position.textContent();
  await until(async () => (await position.textContent()) !== first, "a motion");
  await (await visit(t, browser, link)).getByText("this link has been used").waitFor();
});

test("500 slaves fit two screens, with the faulty cable marked", async (t) => {
  const rail = (i) =>
    `  - {name: c${i}, model: coupler${i ? `, parent: c${i - 1}, port: 2` : ""}}\n  - {model: di8, count: 49}\n`;
  const catena = await run(t, `slaves:\n${Array.from({ length: 10 }, (_, i) => rail(i)).join("")}`);
  const page = await asOperator(t, browser, catena, "", { viewport: { width: 1920, height: 1080 } });
  await catena.ask("fault", "cut", "c7");
  await page.locator("#cable-351.faulty").waitFor({ state: "attached" });
  assert.equal(await page.locator(".device").count(), 501);
  assert.ok((await page.locator(".topology").boundingBox()).height < 2 * 1080);
});

test("no page is wider than a telephone", async (t) => {
  const catena = await run(t, PLANT, { words: ["--modbus", "127.0.0.1:0"] });
  const page = await asOperator(t, browser, catena, "", { viewport: { width: 360, height: 700 }, colorScheme: "dark" });
  const pages = {
    "": "Nothing is wrong",
    slave: "gauges",
    "slave/4": "Frame errors",
    "slave/4/variables": "Channel 1",
    "slave/4/mapping": "0x1A00",
    timing: "LRW",
    modbus: "Channel 1",
    events: "--recorder",
    access: "New password",
  };
  for (const [path, text] of Object.entries(pages)) {
    await page.goto(`${catena.url}#/${path}`);
    await page.getByText(text).first().waitFor();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, path);
  }
});

test("the question before resuming names all that wait by then", async (t) => {
  const catena = await run(t, PLANT, { words: ["--recovery", "manual"] });
  const page = await asOperator(t, browser, catena);
  await catena.ask("fault", "drop", "gauges");
  await page.getByRole("button", { name: "Resume…" }).click();
  await catena.ask("fault", "power-off", "lamps");
  await page.locator("#slave-2.absent").waitFor();
  await catena.ask("fault", "power-on", "lamps");
  await page
    .getByRole("dialog")
    .getByText(/lamps.*gauges/)
    .waitFor();
  await answer(page, "Resume");
  await page.getByText("Resumed.").waitFor();
});
