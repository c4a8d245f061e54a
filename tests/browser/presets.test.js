// Each preset's signature scenario, set up by clicking and checked over the API.

import assert from "node:assert/strict";
import { test } from "node:test";
import { accept, assertAccessible, choose, field, follow, invite, press, save, section, setUp, shows, start, tab } from "./support.js";

/** Adds an active person whose id is their name. It ends on their page. */
async function add(page, name, role, place) {
  await section(page, "Members");
  await follow(page, "Invite member");
  await page.getByRole("radio", { name: "Add a person" }).check();
  await field(page, "Name").fill(name);
  await field(page, "Email").fill(`${name}@example.com`);
  await field(page, "Id (optional)").fill(name);
  await choose(page, "Role", role);
  if (place) await choose(page, "Where", place);
  await save(page, "Add member");
  await shows(page, "h1", name);
}

async function register(page, type, name, parent) {
  await section(page, "Resources");
  await follow(page, "New resource");
  await field(page, "Name").fill(name);
  await field(page, "Type").fill(type);
  if (parent) await choose(page, "Inside", parent);
  await save(page, "Save resource");
  await shows(page, "h1", name);
}

async function roleFrom(page, startingPoint) {
  await section(page, "Roles");
  await follow(page, "New role");
  await follow(page, startingPoint);
  await page.waitForURL(/start=/);
  await press(page, "Create role");
  await shows(page, ".notice", /was created/);
}

/** Each case is the expected decision, then member, permission, resource and properties. */
async function assertDecisions(server, cases) {
  for (const [expected, ...question] of cases) assert.equal(await server.allows("acme", ...question), expected, JSON.stringify(question));
}

test("fleet: a technician edits assigned work only", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "fleet");
  await add(page, "pat", "Planner");
  await add(page, "tom", "Technician");
  await assertDecisions(server, [
    [true, "tom", "work-order.update", "work-order:1", { assignees: ["tom", "una"] }],
    [false, "tom", "work-order.update", "work-order:2", { assignees: ["una"] }],
    [true, "pat", "work-order.update", "work-order:2", { assignees: ["una"] }],
    [false, "pat", "schedule-task.approve"],
  ]);
  await tab(page, "Effective access");
  await page.locator('[data-permission="work-order.update"]').getByRole("link").click();
  await shows(page, ".decisive", /Assigned only.*not met/);
  await field(page, "The resource's “assignees”").fill("tom, una");
  await press(page, "Explain");
  await shows(page, "#answer h2", "tom may use work-order.update");
  await assertAccessible(page);

  await section(page, "Settings");
  await page.getByRole("switch", { name: "Planner approval" }).check();
  await save(page, "Save settings");
  await shows(page, ".notice", "The settings are saved.");
  await assertAccessible(page);
  await assertDecisions(server, [[true, "pat", "schedule-task.approve"]]);

  await section(page, "Catalog");
  await tab(page, "Conditions");
  await follow(page, "Assigned only");
  await press(page, "Add a test");
  const row = page.locator(".row").last();
  await row.getByLabel("What to look at").selectOption({ label: "Resource property" });
  await row.getByLabel("Its name").fill("state");
  await row.getByLabel("Comparison").selectOption({ label: "is not" });
  await row.getByLabel("Value or name").fill("closed");
  await assertAccessible(page);
  await press(page, "Save condition");
  await shows(page, "td div", "and the resource's “state” is not “closed”");
  await assertDecisions(server, [
    [true, "tom", "work-order.update", "work-order:1", { assignees: ["tom"], state: "open" }],
    [false, "tom", "work-order.update", "work-order:1", { assignees: ["tom"], state: "closed" }],
  ]);
});

test("sites: a one-site technician beside an all-sites admin", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "sites");
  await register(page, "site", "North");
  await register(page, "asset", "Pump", "North (site)");
  await add(page, "sam", "Site admin", "Every site");
  await register(page, "site", "South");
  const tom = await accept(await visitor(), await invite(page, "tom@example.com", "Technician", "North (site)"));
  await assertDecisions(server, [
    [true, "tom@example.com", "asset.read", "asset:pump"],
    [true, "tom@example.com", "ticket.create", "ticket:1", { parents: ["site:north"] }],
    [false, "tom@example.com", "ticket.create", "ticket:2", { parents: ["site:south"] }],
    [true, "tom@example.com", "root-cause.read"],
    [true, "sam", "asset.manage", "asset:belt", { parents: ["site:south"] }],
    [false, "sam", "site.create"],
  ]);
  await section(tom, "Resources");
  await shows(tom, ".pager", "2 resources");
  assert.deepEqual([await field(tom, "Within").inputValue(), await field(tom, "Within").isEditable()], ["North (site)", false]);
  await assertAccessible(tom);

  await section(page, "Members");
  await follow(page, "sam");
  await choose(page, "Role", "Technician");
  assert.deepEqual(await page.locator("#at option:enabled").allTextContents(), ["Choose the site…", "Every site", "North (site)", "South (site)"]);
  await page.getByText("Manage", { exact: true }).click();
  await follow(page, "View as");
  await press(page, "Start viewing");
  await shows(page, ".viewing strong", "sam");
  await assertAccessible(page);
  await press(page, "Stop viewing");
  await shows(page, ".account", /Ada Admin/);
});

test("logistics: an external auditor, an on-site coordinator and a broker", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "logistics");
  for (const [type, name] of [["location", "Port"], ["location", "Depot"], ["project", "Bridge"]]) await register(page, type, name);

  await add(page, "auditor", "Member");
  await tab(page, "Direct permissions");
  await follow(page, "External auditor");
  await save(page, "Add these direct permissions");
  await follow(page, "Grid");
  await page.locator('[data-permission="billing.read"]').getByLabel("Deny").check();
  await page.getByPlaceholder("Permission name or key").fill("projects");
  assert.equal(await page.locator('[data-permission="billing.read"]').isVisible(), false);
  await shows(page, ".unsaved", "Unsaved changes");
  await assertAccessible(page);
  await save(page, "Save direct permissions");
  await shows(page, ".notice", "1 permission changed for auditor.");

  await add(page, "coordinator", "Member");
  await tab(page, "Scopes");
  for (const scope of ["Port (location)", "Bridge (project)"]) {
    await choose(page, "Add a scope", scope);
    await save(page, "Add scope");
    await shows(page, "#scopes li", new RegExp(scope.split(" ")[0]));
  }
  await shows(page, ".heading .restricted", "Restricted");
  await assertAccessible(page);

  await add(page, "broker", "Truck broker");
  await tab(page, "Scopes");
  await shows(page, ".automatic h2", "Automatic scope: Own brokerage only");
  await field(page, "Name of the attribute").fill("brokerage");
  await field(page, "Value of the attribute").fill("b1");
  await save(page, "Save attributes");
  await shows(page, ".notice", "The attributes are saved.");
  await assertDecisions(server, [
    [true, "auditor", "audit_log.read"],
    [false, "auditor", "billing.read"],
    [false, "auditor", "inventory.create"],
    [true, "coordinator", "inventory.update", "item:1", { parents: ["location:port"] }],
    [true, "coordinator", "inventory.update", "item:2", { parents: ["location:depot", "project:bridge"] }],
    [false, "coordinator", "inventory.update", "item:3", { parents: ["location:depot"] }],
    [true, "broker", "movements.read", "movement:1", { brokerage: "b1" }],
    [false, "broker", "movements.read", "movement:2", { brokerage: "b2" }],
  ]);
});

test("lab: a project owner, an experiment collaborator and a plugin operator", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "lab");
  const olga = await accept(await visitor(), await invite(page, "olga@example.com", "Member"));
  await roleFrom(page, "Plugin operator");
  await add(page, "operator", "Plugin operator");
  await add(page, "guest", "Viewer");
  await register(page, "project", "Ice");
  await register(page, "project", "Soil");
  await tab(page, "Members");
  await field(page, "Email").fill("olga@example.com");
  await choose(page, "Role", "Project owner");
  await save(page, "Invite");
  await shows(page, "[data-member] td", "Project owner");
  await assertAccessible(page);

  for (const name of ["Rain", "Drought"]) {
    await olga.goto("/o/acme/resources/project:soil");
    await follow(olga, "Add inside");
    await field(olga, "Name").fill(name);
    await save(olga, "Save resource");
    await shows(olga, "h1", name);
  }
  await tab(olga, "Members");
  await field(olga, "Email").fill("guest@example.com");
  assert.equal(await field(olga, "Role").inputValue(), "Experiment collaborator");
  await save(olga, "Invite");
  await shows(olga, ".notice", "guest holds Experiment collaborator at Drought now.");
  await assertDecisions(server, [
    [true, "olga@example.com", "projects.delete", "project:soil"],
    [false, "olga@example.com", "projects.delete", "project:ice"],
    [true, "guest", "experiments.edit", "experiment:drought"],
    [false, "guest", "experiments.edit", "experiment:rain"],
    [true, "operator", "plugins.configure"],
    [false, "operator", "plugins.install"],
  ]);
});

test("assets: a maintenance planner with a grant until the end of next month", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "assets");
  await roleFrom(page, "Maintenance planner");
  await add(page, "rhys", "Maintenance planner");
  await tab(page, "Direct permissions");
  await field(page, "Permission").fill("work-order.create");
  await press(page, "End of next month");
  await save(page, "Add direct permission");
  await shows(page, "td .badge", "Active");
  await assertDecisions(server, [
    [true, "rhys", "maintenance-plan.generate"],
    [true, "rhys", "me.profile.read"],
    [true, "rhys", "work-order.create"],
    [false, "rhys", "work-order.assign"],
  ]);
  const local = (instant) => new Date(instant).toLocaleString("sv-SE", { timeZone: "Pacific/Auckland" });
  const [year, month] = local(Date.now()).split("-").map(Number);
  const { until } = server.exported("acme").members.find((member) => member.id === "rhys").overrides[0];
  assert.equal(local(until), `${new Date(Date.UTC(year, month + 1, 1)).toISOString().slice(0, 10)} 00:00:00`);

  await page.locator(".account summary").click();
  await follow(page, "Theme");
  await page.getByRole("radio", { name: "Dark" }).check();
  await press(page, "Save theme");
  await shows(page, ".notice", "Your theme is saved.");
  assert.equal(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme), "dark");
  await assertAccessible(page);
});
