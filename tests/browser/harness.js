// Starts Catena on loopback, and Chromium beside it.
import assert from "node:assert/strict";
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

export const CATENA = resolve(process.env.CATENA_BUILD ?? "build", "catena");
const PATIENCE_MS = 20_000;

export function launch() {
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

export async function until(check, what) {
  for (const end = Date.now() + PATIENCE_MS; !(await check());) {
    assert.ok(Date.now() < end, `waited in vain for ${what}`);
    await new Promise((done) => setTimeout(done, 50));
  }
}

/** `words` gets a folder that holds `files`. All is gone when the test ends. */
export async function start(test, words, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "catena-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const child = spawn(CATENA, [...words, "--http", "127.0.0.1:0", "--control", "bus.sock"], { cwd: folder });
  const ended = once(child, "exit");
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (printed += text));
  test.after(async () => {
    child.kill("SIGCONT");
    child.kill();
    await ended;
    rmSync(folder, { recursive: true });
    assert.doesNotMatch(printed, /Sanitizer|runtime error/);
  });
  await until(() => /console at \S+\n/.test(printed) || (child.exitCode !== null && assert.fail(printed)), "the start");
  return {
    child,
    folder,
    printed: () => printed,
    url: /console at (\S+)/.exec(printed)[1],
    password: /with the password (\S+)/.exec(printed)[1],
    /** By the control socket, which is a second opinion on what the page shows. */
    async ask(...command) {
      const run = promisify(execFile)(CATENA, [...command, "--control", "bus.sock", "--json"], { cwd: folder });
      return JSON.parse((await run.catch((failure) => failure)).stdout);
    },
  };
}

/** A cycle of 10 ms, which a busy test machine keeps. */
export function run(test, segment, { words = [], files = {} } = {}) {
  const station = files["station.yaml"] ? ["-c", "station.yaml"] : [];
  return start(test, ["run", "-i", "sim:segment.yaml", "--cycle", "10ms", ...station, ...words], {
    "segment.yaml": segment,
    ...files,
  });
}

/** The test fails if the page throws, is blocked by its own policy, or asks another host. */
export async function visit(test, browser, url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on(
    "console",
    (line) => line.type() === "error" && !/Failed to load/.test(line.text()) && faults.push(line.text()),
  );
  page.on("request", (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export async function logIn(page, name, password) {
  await page.getByLabel("Name").fill(name);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Log in" }).click();
}

export async function asOperator(test, browser, catena, path = "", options = {}) {
  const page = await visit(test, browser, `${catena.url}#/${path}`, options);
  await logIn(page, "operator", catena.password);
  await page.getByRole("heading", { level: 1, name: /^(?!Catena)/ }).waitFor({ state: "attached" });
  return page;
}

export function answer(page, name) {
  return page.getByRole("dialog").getByRole("button", { name, exact: true }).click();
}

export function clickCable(page, position) {
  return page.locator(`#cable-${position} circle`).click();
}
