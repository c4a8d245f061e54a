// The Provisioning page: mapping a directory's fields to attributes, and the notes on what it sent.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { DEADLINE, assertAccessible, field, follow, press, save, section, setUp, shows, start, tab } from "./support.js";

const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

async function inspect(page, name) {
  await assertAccessible(page);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `provisioning-${name}.png`), fullPage: true });
}

/** Kim is in Ops, and in a group that may manage parts while her `team` is Ops. */
async function connected(t) {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor({ viewport: { width: 1366, height: 860 } }), "fleet");
  server.apply({
    organization: { slug: "acme", one_role: false },
    conditions: [{ key: "ops", tests: [{ field: "subject.team", op: "is", value: "Ops" }] }],
    roles: [{ key: "stores", when: { ops: ["part.manage"] } }],
    groups: [{ key: "crew", name: "Crew", roles: [{ role: "stores" }] }],
  });
  const key = server.run("key", "create", "--org", "acme", "--name", "scim", "--member", "ada@example.com");
  async function scim(method, path, body) {
    const headers = { Authorization: `Bearer ${key}`, "Content-Type": "application/scim+json" };
    return (await fetch(`${server.url}/o/acme/scim/v2/${path}`, { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(DEADLINE) })).status;
  }
  const job = { department: "Ops", manager: { value: "ada@example.com" } };
  assert.equal(await scim("POST", "Users", { userName: "kim@example.com", displayName: "Kim Lee", title: "Fitter", [ENTERPRISE]: job }), 201);
  const value = [{ value: "kim@example.com" }, { value: "5f1c0b7e-night-shift" }];
  assert.equal(await scim("PATCH", "Groups/crew", { Operations: [{ op: "Add", path: "members", value }] }), 204);
  await section(page, "Settings");
  await tab(page, "Provisioning");
  return { server, page, scim };
}

test("a mapped department decides what a condition allows", async (t) => {
  const { server, page, scim } = await connected(t);
  const allowed = () => server.allows("acme", "kim@example.com", "part.manage");
  await field(page, "Department").fill("email");
  await press(page, "Save mapping");
  await shows(page, ".problems", /is built in/);
  await inspect(page, "refused");
  assert.equal(await allowed(), false);

  await field(page, "Department").fill("team");
  await save(page, "Save mapping");
  await shows(page, ".notice", /attributes of 1 member/);
  assert.equal(await allowed(), true);
  await scim("PATCH", "Users/kim@example.com", { Operations: [{ op: "Remove", path: `${ENTERPRISE}:department` }] });
  assert.equal(await allowed(), false);
});

test("notes lead to their member or group, and can be dismissed", async (t) => {
  const { page, scim } = await connected(t);
  assert.equal(await scim("PUT", "Users/kim@example.com", { userName: "ada@example.com", active: false }), 409);
  await page.reload();
  await inspect(page, "notes");
  await follow(page, "Crew");
  await shows(page, "#directory-notes", /“5f1c0b7e-night-shift” was not added/);
  await inspect(page, "group");
  await follow(page, "Kim Lee");
  await shows(page, "#directory", /the rest of that request was refused/);
  await inspect(page, "member");

  await page.setViewportSize({ width: 390, height: 860 });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.goto("/o/acme/provisioning");
  await inspect(page, "phone");
  await press(page, "Dismiss these notes");
  await shows(page, ".notice", "Dismissed 2 notes.");
  assert.equal(await page.locator("#directory-notes").count(), 0);
});
