import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { answer, asOperator, clickCable, launch, logIn, run, until, visit } from "./harness.js";

const browser = await launch();
after(() => browser.close());

const MACHINE = `slaves:
  - {name: head, model: coupler}
  - {name: lamps, model: do8}
  - {name: gauges, model: ai4}`;
const COUPLER = { words: ["--modbus", "127.0.0.1:0", "--state-dir", "state"] };

const click = (page, name) => page.getByRole("button", { name }).click();

async function downloaded(page, button) {
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, button)]);
  return readFileSync(await download.path());
}

test("a wrong password is refused, and a login lasts until it is ended", async (t) => {
  const catena = await run(t, MACHINE);
  const page = await visit(t, browser, catena.url);
  await logIn(page, "operator", "not the password");
  await page.getByText("The name or the password is wrong").waitFor();
  await logIn(page, "operator", catena.password);
  await page.getByText("3 of 3").waitFor();
  await page.reload();
  await click(page, "Log out");
  await page.getByLabel("Password").waitFor();
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("an output and a state change only after the question", async (t) => {
  const catena = await run(t, MACHINE);
  const page = await asOperator(t, browser, catena, "slave/2/variables");
  const lamps = async () => (await catena.ask("status")).virtual.slaves[1];
  await click(page, "Set Channel 1.Output");
  await answer(page, "Cancel");
  await click(page, "Set Channel 3.Output");
  await answer(page, "Set to 1");
  await page.getByText("Channel 3.Output is set").waitFor();
  assert.equal((await lamps()).outputs, "04");
  await click(page, "SAFE-OP");
  await page.getByRole("dialog").waitFor();
  assert.equal((await lamps()).state, "OP");
  await answer(page, "Go to SAFE-OP");
  await until(async () => (await lamps()).state === "SAFE-OP", "the state");
});

test("an input that is not valid shows no value", async (t) => {
  const catena = await run(t, MACHINE);
  const row = (await asOperator(t, browser, catena, "slave/3/variables")).getByRole("row", { name: "0x6000:01" });
  await row.locator(".value").waitFor();
  await catena.ask("fault", "cut", "gauges");
  await row.getByText("invalid").waitFor();
  assert.equal(await row.locator(".value").count(), 0);
});

test("an edited object goes into the restore file, and a factory reset removes it", async (t) => {
  const catena = await run(t, MACHINE, COUPLER);
  const page = await asOperator(t, browser, catena, "slave/3/dictionary");
  await page.getByLabel("Filter").fill("0x2001");
  await click(page, "0x2001");
  await click(page, "Edit 0x2001:01");
  await page.getByRole("dialog").getByRole("textbox").fill("0x2A");
  await answer(page, "Write");
  await page.getByRole("row", { name: "0x2001:01" }).getByText("42", { exact: true }).waitFor();
  await page.getByRole("link", { name: "Modbus" }).click();
  await click(page, "Save");
  await answer(page, "Save");
  await page.getByRole("row", { name: "3 gauges saved" }).waitFor();
  const stored = JSON.parse(readFileSync(join(catena.folder, "state", "restore.json")));
  assert.equal(stored.slaves.find(({ position }) => position === 3).parameters["0x2001:01"], "2a000000");
  await click(page, "Factory reset");
  await answer(page, "Reset");
  await page.getByText("It is empty").waitFor();
});

test("a chosen mapping is used after saving and restarting", async (t) => {
  const catena = await run(t, MACHINE);
  const page = await asOperator(t, browser, catena, "slave/3/mapping");
  await page.getByLabel("0x1A01").click();
  await page.getByText("mapping chosen, not saved").waitFor();
  await click(page, "Save");
  await answer(page, "Save");
  await page.getByText("needs a restart").waitFor();
  await click(page, "Restart");
  await answer(page, "Restart");
  await until(async () => (await catena.ask("status")).slaves?.[2].input_bits === 48, "three channels");
});

test("firmware arrives whole", async (t) => {
  const catena = await run(t, MACHINE);
  const page = await asOperator(t, browser, catena, "slave/3/firmware");
  const buffer = Buffer.from(Array.from({ length: 20_000 }, (_, i) => i % 251));
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "app.efw", mimeType: "text/plain", buffer });
  await click(page, "Send");
  await answer(page, "Send");
  await page.getByText("app.efw has been sent").waitFor();
  await catena.ask("foe", "read", "gauges", "app.efw", "back");
  assert.deepEqual(readFileSync(join(catena.folder, "back")), buffer);
});

test("Modbus settings are edited", async (t) => {
  const catena = await run(t, MACHINE, COUPLER);
  const page = await asOperator(t, browser, catena, "modbus");
  await click(page, "Edit");
  await page.getByLabel("Watchdog time").fill("250");
  await page.getByLabel("Write lock").selectOption("off");
  await answer(page, "Apply");
  await page.getByText("The settings are changed").waitFor();
  const { settings } = (await catena.ask("status")).modbus;
  assert.deepEqual([settings.watchdog_ms, settings.write_lock, settings.udp], [250, false, true]);
});

test("the log is filtered and exported, and a capture downloaded", async (t) => {
  const catena = await run(t, MACHINE, { words: ["--recorder", "faults"] });
  const page = await asOperator(t, browser, catena, "events");
  await catena.ask("fault", "cut", "gauges");
  await page.getByRole("row", { name: /fault 3/ }).waitFor();
  await catena.ask("fault", "mend", "gauges");
  await page.getByRole("row", { name: /recovered 3/ }).waitFor();
  await page.getByLabel("Kind").selectOption("recovered");
  const { events } = JSON.parse(await downloaded(page, "Export JSON"));
  assert.deepEqual([...new Set(events.map(({ kind }) => kind))], ["recovered"]);
  assert.match((await downloaded(page, "Export CSV")).toString(), /,"recovered",3,/);
  const capture = await downloaded(page, "Download fault-001.pcap");
  assert.deepEqual(capture, readFileSync(join(catena.folder, "faults", "fault-001.pcap")));
});

test("the timing page has the frames, the SYNC pulses and the clocks", async (t) => {
  const page = await asOperator(t, browser, await run(t, "slaves: [{name: x, model: drive}]"), "timing");
  await page.getByRole("img", { name: "SYNC0 at 3 ms: x" }).waitFor();
  await page.getByRole("cell", { name: "LRW" }).waitFor();
  assert.equal(await page.getByRole("img", { name: /^median/ }).count(), 2);
  await page.route("**/api/histograms", (route) => route.abort());
  await page.getByRole("region", { name: "One cycle" }).getByText("Old values").waitFor();
});

test("a viewer sees all and can write nothing", async (t) => {
  const catena = await run(t, MACHINE, COUPLER);
  const operator = await asOperator(t, browser, catena, "access");
  await click(operator, "Add a user");
  await operator.getByLabel("Name").fill("guest");
  await answer(operator, "Store");
  const page = await visit(t, browser, catena.url);
  await logIn(page, "guest", await operator.locator(".secret").textContent());
  await clickCable(page, 2);
  assert.deepEqual(await page.getByRole("dialog").getByRole("button").allTextContents(), ["Close"]);
  for (const path of ["slave/2/variables", "modbus"]) {
    await page.goto(`${catena.url}#/${path}`);
    await page.getByText("Channel 8.Output").waitFor();
    assert.equal(await page.getByRole("main").getByRole("button").count(), 0);
  }
  const refusal = await page.evaluate(async () => {
    const { call } = await import("./lib/api.js");
    return call("set", { slave: 2, variable: "Channel 1", value: 1 }).catch((error) => error.message);
  });
  assert.match(refusal, /needs an operator/);
  assert.equal((await catena.ask("status")).virtual.slaves[1].outputs, "00");
});

test("a device named <script> stays text on every page", async (t) => {
  const name = "<script>alert(1)</script><img src=x onerror=alert(2)>";
  const text = name.replaceAll("<", "&lt;");
  const esi = `<EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices><Device Physics="YY">
    <Type ProductCode="1" RevisionNo="1">${text}</Type><Name>${text}</Name><Fmmu>Inputs</Fmmu>
    <Sm StartAddress="#x1000" ControlByte="0" Enable="1">Inputs</Sm>
    <TxPdo Sm="0"><Index>#x1A00</Index><Name>${text}</Name>
      <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>${text}</Name><DataType>USINT</DataType></Entry>
    </TxPdo>
    <Eeprom><ByteSize>2048</ByteSize><ConfigData>0401000000000000</ConfigData></Eeprom></Device></Devices></Descriptions></EtherCATInfo>`;
  const segment = `slaves: [{model: coupler}, {esi: odd.xml, type: "${name}"}]`;
  const catena = await run(t, segment, { ...COUPLER, files: { "odd.xml": esi } });
  const page = await asOperator(t, browser, catena);
  await catena.ask("fault", "cut", "2");
  for (const path of ["", "slave", "slave/2", "slave/2/variables", "modbus", "events"]) {
    await page.goto(`${catena.url}#/${path}`);
    await page.locator("main :is(p, td, dd)", { hasText: "<script>alert(1)" }).first().waitFor();
    assert.equal(await page.locator("main script, main img").count(), 0);
  }
});

test("a question is withdrawn when a restart puts another slave in its place", async (t) => {
  const catena = await run(t, "slaves: [{model: coupler}, {model: do8}, {name: other, model: ao4, spare: true}]");
  const page = await asOperator(t, browser, catena, "slave/2/variables");
  await click(page, "Set Channel 1.Output");
  await catena.ask("fault", "replace", "2", "other");
  await page.evaluate(async () => (await import("./lib/api.js")).call("restart"));
  await page.getByText("positions may have changed").waitFor();
  assert.equal(await page.getByRole("dialog").count(), 0);
});

test("one slow answer does not freeze the values", async (t) => {
  const page = await asOperator(t, browser, await run(t, MACHINE));
  const times = [];
  await page.route("**/api/variables", (route) =>
    setTimeout(() => route.continue().catch(() => {}), times.push(Date.now()) === 2 ? 1000 : 0),
  );
  await page.evaluate(() => (location.hash = "#/slave/3/variables"));
  await until(() => times.length > 2, "the next question");
  assert.ok(times[2] - times[1] < 3500);
});

test("two PDOs that are ticked in haste both count", async (t) => {
  const page = await asOperator(t, browser, await run(t, MACHINE), "slave/3/mapping");
  await page.getByLabel("0x1A01").waitFor();
  await page.getByRole("checkbox").evaluateAll((boxes) => boxes.slice(1, 3).forEach((box) => box.click()));
  await page.getByText("mapping chosen, not saved").waitFor();
  await until(async () => (await page.getByRole("checkbox", { checked: true }).count()) === 2, "both");
});

test("of two outputs with one object the right one is set, and a real keeps its digits", async (t) => {
  const entry = (name) =>
    `<Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>32</BitLen><Name>${name}</Name><DataType>REAL</DataType></Entry>`;
  const esi = `<EtherCATInfo><Vendor><Id>1</Id></Vendor><Descriptions><Devices><Device Physics="YY">
    <Type ProductCode="1" RevisionNo="1">twins</Type><Name>twins</Name><Fmmu>Outputs</Fmmu>
    <Sm StartAddress="#x1000" ControlByte="#x44" Enable="1">Outputs</Sm>
    <RxPdo Sm="0"><Index>#x1600</Index><Name>Flow</Name>${entry("left")}${entry("right")}</RxPdo>
    <Eeprom><ByteSize>2048</ByteSize><ConfigData>0401000000000000</ConfigData></Eeprom></Device></Devices></Descriptions></EtherCATInfo>`;
  const catena = await run(t, "slaves: [{esi: twins.xml, type: twins}]", { files: { "twins.xml": esi } });
  const page = await asOperator(t, browser, catena, "slave/1/variables");
  await click(page, "Set Flow.right");
  await page.getByRole("dialog").getByRole("textbox").fill("0.1");
  await answer(page, "Set");
  await page.getByRole("row", { name: "Flow.right 0.1 Set" }).waitFor();
  await page.getByRole("link", { name: "Modbus" }).click();
  await page.getByRole("row", { name: "Flow.left 0 output" }).waitFor();
});
