// Delegates in an organization that has no preset and no bindings, and resource types.

import assert from "node:assert/strict";
import { test } from "node:test";
import { accept, assertAccessible, choose, field, follow, invite, press, save, section, setUp, shows, start, tab } from "./support.js";

const ticked = (page) => page.locator("[name=console]:checked").evaluateAll((boxes) => boxes.map((box) => box.value));
const pressChoice = (page, name) => page.getByRole("group", { name: "Ready choices" }).getByRole("button", { name: new RegExp(`^${name} `) }).click();
const optionsOf = (page, label) => field(page, label).locator("option").allInnerTexts();

/** An organization with two job roles, and Ada's page in it. */
async function workshop(t, options) {
  const { server, visitor } = await start(t);
  const ada = await setUp(server, await visitor(options), "");
  server.apply({
    organization: { slug: "acme" },
    permissions: [{ key: "machine.repair" }, { key: "payroll.run" }],
    roles: [
      { key: "technician", name: "Technician", permissions: ["machine.repair"] },
      { key: "finance", name: "Finance", permissions: ["payroll.run"] },
    ],
  });
  return { server, visitor, ada };
}

async function design(page, name, choice, managed = []) {
  await section(page, "Roles");
  await follow(page, "New role");
  await field(page, "Name").fill(name);
  await page.locator("#console-access summary").click();
  await pressChoice(page, choice);
  await shows(page, "[name=choice][aria-pressed=true]", new RegExp(choice));
  for (const role of managed) await field(page, `Manages ${role}`).check();
  await save(page, "Create role");
  await shows(page, ".notice", /was created/);
}

for (const javaScriptEnabled of [true, false]) {
  test(`a planner and an HR delegate are set up without a binding, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, visitor, ada } = await workshop(t, { javaScriptEnabled });
    const check = (page) => javaScriptEnabled && assertAccessible(page);
    const opened = [];
    ada.on("request", (request) => opened.push(request.url()));
    await design(ada, "Planning", "Planner");
    await design(ada, "People team", "HR", ["Technician", "Finance"]);
    await check(ada);
    const join = async (email, role) => accept(await visitor({ javaScriptEnabled }), await invite(ada, email, role));
    const [pia, hana] = [await join("pia@example.com", "Planning"), await join("hana@example.com", "People team")];
    assert.deepEqual(opened.filter((url) => url.includes("/bindings")), []);
    assert.deepEqual(Object.keys(server.exported("acme").console ?? {}), []);

    await section(pia, "Matrix");
    await shows(pia, "h1", "Permission matrix");
    await check(pia);
    assert.equal(await pia.getByRole("link", { name: "Members" }).count(), 0);
    assert.equal((await pia.goto("/o/acme/members")).status(), 403);

    await accept(await visitor(), await invite(hana, "tom@example.com", "Technician"));
    assert.equal(await server.allows("acme", "tom@example.com", "machine.repair"), true);
    assert.equal(await server.allows("acme", "hana@example.com", "machine.repair"), false);

    // Hana's form is open when Ada takes Finance from the roles that she manages.
    await hana.goto("/o/acme/members/tom@example.com");
    await choose(hana, "Role", "Finance");
    await ada.goto("/o/acme/roles/people-team");
    await field(ada, "Manages Finance").uncheck();
    await save(ada, "Save role");
    await press(hana, "Give role");
    await shows(hana, ".problems", /payroll\.run/);
    await check(hana);
    assert.equal(await server.allows("acme", "tom@example.com", "payroll.run"), false);
    await hana.goto("/o/acme/members/tom@example.com");
    assert.equal((await optionsOf(hana, "Role")).includes("Finance"), false);

    await hana.getByText("Manage", { exact: true }).click();
    await follow(hana, "Suspend");
    await check(hana);
    await press(hana, "Suspend tom@example.com");
    await shows(hana, ".notice", /is suspended now/);
    assert.equal(await server.allows("acme", "tom@example.com", "machine.repair"), false);
  });
}

test("the card counts apart from the catalog, and follows includes and the unsaved mark", async (t) => {
  const { server, ada } = await workshop(t);
  server.apply({
    organization: { slug: "acme" },
    roles: [{ key: "desk", name: "Desk", console: ["matrix.view"] }, { key: "office", name: "Office", console: ["audit.view"], manages: ["finance"] }],
    members: [{ id: "dan", roles: [{ role: "desk" }] }],
  });
  await ada.goto("/o/acme/roles/desk");
  const isUnsaved = () => ada.getByText("Unsaved changes").isVisible();
  await pressChoice(ada, "Directory");
  await shows(ada, "#console-access .count", "6 / 34");
  await shows(ada, "#selected", "Selected: 0 / 2");
  await ada.locator(".preview .impact").waitFor();
  assert.equal(await isUnsaved(), true);
  await pressChoice(ada, "Planner");
  assert.equal(await isUnsaved(), false);
  await field(ada, "Manages Technician").check();
  await shows(ada, ".managing", "Manages 1 role");
  assert.equal(await isUnsaved(), true);

  await field(ada, "Search").fill("machine");
  for (const [name, selected] of [["select", 1], ["clear", 0]]) {
    await ada.locator(`.filters [name=${name}]`).click();
    await shows(ada, "#selected", `Selected: ${selected} / 2`);
    assert.deepEqual(await ticked(ada), ["matrix.view"]);
  }
  await field(ada, "Office").check();
  await shows(ada, '[data-action="audit.view"] .inherited', "From Office");
  await shows(ada, "#managed-through-includes", /also manages Finance/);
  await assertAccessible(ada);
});

test("a type is declared, and the New resource form follows the chosen type", async (t) => {
  const { server, visitor } = await start(t);
  const ada = await setUp(server, await visitor(), "lab");
  await section(ada, "Catalog");
  await tab(ada, "Resource types");
  await follow(ada, "New type");
  await field(ada, "Name").fill("Sample");
  assert.equal(await field(ada, "Experiment").isVisible(), false);
  await ada.getByLabel("Inside other types").check();
  await field(ada, "Experiment").check();
  await choose(ada, "Create resources", "Edit experiments");
  await ada.locator(".preview .impact").waitFor();
  await assertAccessible(ada);
  await save(ada, "Save type");
  await shows(ada, "[data-type=sample] td", "Inside Experiment");

  const mia = await accept(await visitor(), await invite(ada, "mia@example.com", "Member"));
  await mia.goto("/o/acme/resources/new");
  await field(mia, "Name").fill("Soil");
  await press(mia, "Save resource");
  await shows(mia, ".notice", /As its creator you hold Project owner there/);
  await follow(mia, "Add inside");
  await field(mia, "Name").fill("Drought");
  await choose(mia, "Type", "Project");
  await field(mia, "Inside").waitFor({ state: "detached" });
  await choose(mia, "Type", "Experiment");
  assert.equal(await field(mia, "Inside").inputValue(), "Soil (project)");
  await assertAccessible(mia);
  await press(mia, "Save resource");
  await shows(mia, ".notice", /created as experiment:drought/);
});

for (const javaScriptEnabled of [true, false]) {
  test(`Who can? turns from the only permission to a console action, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, visitor } = await start(t);
    const ada = await setUp(server, await visitor({ javaScriptEnabled }), "");
    server.apply({
      organization: { slug: "acme" },
      permissions: [{ key: "machine.repair" }],
      roles: [{ key: "planner", console: ["matrix.view"] }],
      members: [{ id: "pia", roles: [{ role: "planner" }] }],
    });
    await ada.goto("/o/acme/who?permission=machine.repair");
    assert.equal(await ada.locator("[data-member=pia]").count(), 0);
    await field(ada, "Or console access").selectOption("matrix.view");
    if (!javaScriptEnabled) {
      await choose(ada, "Permission", "None");
      await press(ada, "Apply");
    }
    await shows(ada, "[data-member=pia]", /Allowed/);
    assert.equal(await field(ada, "Permission").inputValue(), "");
  });
}
