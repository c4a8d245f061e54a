// A real server on a throwaway database, and a real Chromium to use it with.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const PASSWORD = "a long walk to the quarry";
export const BINARY = process.env.ROLEBOOK_BINARY ?? fileURLToPath(new URL("../../target/debug/rolebook", import.meta.url));

/** In milliseconds. Generous, because it only matters to a test that is failing anyway. */
export const DEADLINE = 120_000;

/**
 * Checks `condition`, which must not block, until it gives something truthy, and returns that. `what` completes the
 * sentence "timed out waiting for". For the state of a page, use `shows` or Playwright's own waits.
 */
export async function waitUntil(what, condition) {
  const start = performance.now();
  for (;;) {
    const result = condition();
    if (result) return result;
    assert.ok(performance.now() - start < DEADLINE, `timed out waiting for ${what}`);
    // eslint-disable-next-line no-restricted-syntax -- the one place where tests sleep
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

export function launch() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  assert.ok(executablePath, "Chromium is not on the PATH; install it or set CHROMIUM");
  return chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] });
}

export async function serve(command = "serve", more = {}) {
  const folder = mkdtempSync(join(tmpdir(), "rolebook-browser-"));
  const env = { PATH: process.env.PATH, TMPDIR: folder, ROLEBOOK_LOG_LEVEL: "warn", ROLEBOOK_DATABASE_URL: join(folder, "test.db"), ...more };
  const child = spawn(BINARY, [command, "--listen", "127.0.0.1:0"], { env, stdio: ["ignore", "pipe", "inherit"] });
  let greeting = "";
  child.stdout.on("data", (chunk) => (greeting += chunk));
  await once(child, "spawn");
  try {
    await waitUntil("the server's greeting", () => {
      assert.equal(child.exitCode ?? child.signalCode, null, `the server stopped: ${greeting}`);
      return /\/setup\/\S+\s|deleted on exit/.test(greeting);
    });
  } catch (error) {
    child.kill("SIGKILL");
    throw error;
  }
  const url = greeting.match(/http:\S+/)[0];
  env.ROLEBOOK_DATABASE_URL = greeting.match(/The database, (.*), is deleted/)?.[1] ?? env.ROLEBOOK_DATABASE_URL;
  const run = (...args) => execFileSync(BINARY, args, { env, encoding: "utf8", maxBuffer: 1 << 28, timeout: DEADLINE }).trim();
  const keys = {};
  return {
    url,
    greeting,
    run,
    apply(file) {
      writeFileSync(join(folder, "file.json"), JSON.stringify({ format: 1, ...file }));
      run("apply", join(folder, "file.json"));
    },
    exported: (slug) => JSON.parse(run("export", "--org", slug, "--format", "json")),
    async allows(slug, member, permission, resource = `organization:${slug}`, properties = {}, type = "user") {
      keys[slug] ??= run("key", "create", "--org", slug, "--name", "tests");
      const [kind, id] = resource.split(":");
      const response = await fetch(`${url}/o/${slug}/access/v1/evaluation`, {
        method: "POST",
        signal: AbortSignal.timeout(DEADLINE),
        headers: { Authorization: `Bearer ${keys[slug]}`, "Content-Type": "application/json" },
        body: JSON.stringify({ subject: { type, id: member }, action: { name: permission }, resource: { type: kind, id, properties } }),
      });
      assert.equal(response.status, 200);
      return (await response.json()).decision;
    },
    stop() {
      child.kill("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** A server and a browser for one test. The test fails on a script error or a policy violation. */
export async function start(t, command, env) {
  const [server, browser] = await Promise.all([serve(command, env), launch()]);
  const faults = [];
  t.after(async () => {
    await browser.close();
    server.stop();
    assert.deepEqual(faults, []);
  });
  async function visitor(options = {}) {
    const context = await browser.newContext({ baseURL: server.url, ...options });
    context.setDefaultTimeout(20_000);
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("console", (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()));
    return context.newPage();
  }
  return { server, visitor };
}

/** Goes through set-up as Ada, for the organization `acme`. */
export async function setUp(server, page, preset) {
  await page.goto(server.greeting.match(/http:\S+\/setup\/\S+/)[0]);
  await page.getByLabel("Your name").fill("Ada Admin");
  await page.getByLabel("Email").fill("ada@example.com");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByLabel("Organization name").fill("Acme");
  await page.getByLabel("Time zone").fill("Pacific/Auckland");
  await page.locator(`[name=preset][value="${preset}"]`).check();
  await press(page, "Create organization");
  await page.waitForURL("**/o/acme/members");
  return page;
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
export const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
export const choose = (page, label, option) => field(page, label).selectOption({ label: option });
export const section = (page, name) => page.locator(".side").getByRole("link", { name, exact: true }).click();
export const tab = (page, name) => page.locator(".tabs").getByRole("link", { name, exact: true }).click();
export const field = (page, label) => page.getByLabel(label, { exact: true });

/** Submits a form, and confirms the change if it asks. */
export async function save(page, name) {
  const submit = (button) => Promise.all([page.waitForEvent("load"), press(page, button)]);
  await submit(name);
  if (await page.locator(".confirming").count()) await submit("Confirm and save");
}

/** Waits until the element's text matches. */
export async function shows(page, selector, text) {
  const exactly = typeof text === "string" ? new RegExp(`^\\s*${text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")}\\s*$`) : text;
  await page.locator(selector).filter({ hasText: exactly }).first().waitFor().catch(async () => {
    assert.fail(`${selector} shows ${JSON.stringify(await page.locator(selector).allInnerTexts())}, not ${text}`);
  });
}

/** Invites from the Members page and returns the link. */
export async function invite(page, email, role, place) {
  await section(page, "Members");
  await follow(page, "Invite member");
  await field(page, "Email").fill(email);
  await choose(page, "Role", role);
  if (place) await choose(page, "Where", place);
  await save(page, "Create invitation");
  return field(page, "Invitation link").inputValue();
}

export async function accept(page, link) {
  await page.goto(link);
  await page.getByLabel("password").fill(PASSWORD);
  await press(page, "Join");
  await shows(page, ".notice", /Welcome/);
  return page;
}

export async function assertAccessible(page) {
  await page.waitForLoadState();
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  assert.deepEqual(violations.map((it) => `${it.id} on ${page.url()}: ${it.nodes.slice(0, 3).map((node) => node.html).join(" | ")}`), []);
}
