import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { accept, assertAccessible, choose, field, follow, invite, press, section, setUp, shows, start, tab, waitUntil } from "./support.js";

/** Ada, in a fleet where Tom views. */
async function fleet(t) {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "fleet");
  server.apply({ organization: { slug: "acme" }, members: [{ id: "tom", name: "Tom", roles: [{ role: "viewer" }] }] });
  return { server, visitor, page };
}

test("an outdated preview is hidden until the new one arrives", async (t) => {
  const { page } = await fleet(t);
  await page.goto("/o/acme/roles/viewer");
  await page.getByRole("checkbox", { name: "Delete vehicles" }).check();
  await shows(page, ".preview .gain summary", /1 permission/);
  let held;
  await page.route("**/roles/viewer", (route) => (held = route), { times: 1 });
  await page.getByRole("checkbox", { name: "Add and edit vehicles" }).check();
  const request = await waitUntil("the request for a new preview", () => held);
  assert.equal(await page.locator(".preview .gain").isVisible(), false);
  await request.continue();
  await shows(page, ".preview .gain summary", /2 permissions/);
});

test("the designer shows who gains beside Save, and asks before a dangerous gain", async (t) => {
  const { server, page } = await fleet(t);
  await page.goto("/o/acme/roles/viewer");
  await page.getByRole("checkbox", { name: "Delete vehicles" }).check();
  await page.locator(".preview .gain summary").click();
  await shows(page, '.preview [data-permission="vehicle.delete"]', /Dangerous\s+Tom/);
  await assertAccessible(page);
  await press(page, "Save role");
  await shows(page, ".confirming:focus", /Not saved yet/);
  await assertAccessible(page);
  assert.equal(await server.allows("acme", "tom", "vehicle.delete"), false);
  await press(page, "Confirm and save");
  await shows(page, ".notice", /is saved/);
  assert.equal(await server.allows("acme", "tom", "vehicle.delete"), true);
});

test("the matrix and a comparison answer for other dates", async (t) => {
  const { server, page } = await fleet(t);
  const roles = [{ role: "viewer", until: "2090-06-30" }, { role: "planner", from: "2090-07-01" }];
  server.apply({ organization: { slug: "acme" }, members: [{ id: "tom", name: "Tom", roles }] });
  await section(page, "Matrix");
  await field(page, "As of").fill("2020-01-01");
  await shows(page, ".moment", /from the audit log/);
  await assertAccessible(page);
  await section(page, "Why?");
  await tab(page, "Compare dates");
  await field(page, "One date").fill("2090-06-01");
  await field(page, "The other (now, if empty)").fill("2090-08-01");
  await press(page, "Compare");
  await shows(page, '[data-permission="part.manage"]', /Gained\s+Tom/);
  await assertAccessible(page);
});

test("a separation warns before saving, and its conflict reaches the overview", async (t) => {
  const { page } = await fleet(t);
  await section(page, "Overview");
  await tab(page, "Separations");
  await follow(page, "New separation");
  await field(page, "Name").fill("Parts and bills");
  await field(page, "Add a permission").fill("part.manage");
  await field(page, "Add another").fill("bom.update");
  await assertAccessible(page);
  await press(page, "Save separation");
  await shows(page, "#exempt", "Ada Admin");
  await page.goto("/o/acme/members/tom");
  await choose(page, "Role", "Planner");
  await shows(page, ".preview .note", /Parts and bills/);
  await page.locator("form:has(.preview) button.primary").click();
  await shows(page, ".notice.caution", /Parts and bills/);
  await section(page, "Overview");
  await shows(page, "#conflicts li", /Tom\s+Parts and bills/);
  await assertAccessible(page);
  await tab(page, "Separations");
  await assertAccessible(page);
});

test("a refused member asks with one click, and an admin approves", async (t) => {
  const { visitor, page } = await fleet(t);
  const pat = await accept(await visitor(), await invite(page, "pat@example.com", "Viewer"));
  await pat.goto("/o/acme/matrix");
  await press(pat, "Request access");
  await shows(pat, "h1 + .badge", "Waiting");
  await section(page, "Overview");
  await page.locator("#requests li a").click();
  await assertAccessible(page);
  await press(page, "Approve");
  await shows(page, ".notice", /is approved\. It ends on/);
  await assertAccessible(page);
  assert.equal((await pat.goto("/o/acme/matrix")).status(), 200);
});

test("a review is started, decided, closed and exported", async (t) => {
  const { server, page } = await fleet(t);
  await section(page, "Reviews");
  await follow(page, "Start a review");
  await page.getByRole("radio", { name: "A role" }).check();
  await choose(page, "Role", "Viewer");
  await assertAccessible(page);
  await press(page, "Start review");
  await page.getByPlaceholder("Member, role, group or place").fill("tom");
  await page.locator(".filters").getByRole("button", { name: "Search" }).click();
  await page.waitForURL(/q=tom/);
  await page.getByRole("radio", { name: "Revoke" }).check();
  await press(page, "Save verdicts");
  await shows(page, "#progress", /1 of 1 line decided/);
  await assertAccessible(page);
  await follow(page, "Close review");
  await press(page, "Close review");
  await shows(page, "td .badge", "Revoked");
  assert.equal(await server.allows("acme", "tom", "vehicle.read"), false);
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Evidence")]);
  assert.match(readFileSync(await download.path(), "utf8"), /tom,Tom,.*Viewer.*,revoke,.*Revoked/);
});
