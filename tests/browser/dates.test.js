// An impossible date, typed into every date field of the console.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { assertAccessible, field, follow, press, save, setUp, shows, start } from "./support.js";

const FOLDER = new URL("../../templates/", import.meta.url);
const TEMPLATES = readdirSync(FOLDER, { recursive: true })
  .filter((name) => name.endsWith(".html"))
  .map((name) => ({ name, source: readFileSync(new URL(name, FOLDER), "utf8") }));

const choosing = (role) => (page) => page.locator("#role").selectOption(role);

/** Each template that has a date field: where it is shown, and how to fill in the rest of its form. */
const PAGES = {
  "members/invite.html": ["members/new", async (page) => (await page.fill("#email", "new@example.com"), choosing("member")(page))],
  "members/roles.html": ["members/tom", choosing("admin")],
  "members/overrides.html": ["members/tom/permissions", (page) => page.fill("#permission", "billing.read")],
  "members/grid.html": ["members/tom/permissions/grid", (page) => page.check('[name="choice:billing.read"][value=allow]')],
  "members/starting_point.html": ["members/tom/permissions/start/external-auditor"],
  "groups/roles.html": ["groups/crew/roles", async (page) => (await choosing("member")(page), page.locator("#at").selectOption("project:a"))],
  "resources/members.html": ["resources/project:a/members", async (page) => (await page.fill("#email", "ada@example.com"), await choosing("member")(page), page.click("#invite summary"))],
  "resources/role.html": ["resources/project:a/members", (page) => follow(page, "Edit the role of Tom")],
  "keys.html": ["keys", (page) => page.fill("#name", "Billing")],
  "audit/list.html": ["audit"],
  "matrix.html": ["matrix"],
  "access/member.html": ["members/tom/access"],
  "access/who.html": ["who?permission=inventory.read"],
  "access/why.html": ["why?member=tom&permission=inventory.read"],
  "access/compare.html": ["compare?from=2091-01-01"],
  "parts/unreadable_moment.html": ["matrix?as_of=soon"],
};

/** The templates that have a date input, or call a macro of another template that leads to one. */
function templatesWithDates() {
  const macros = TEMPLATES.flatMap(({ name, source }) =>
    [...source.matchAll(/\{%-? macro (\w+)\(.*?endmacro/gs)].map(([body, macro]) => ({ name, source, body, id: `${name}::${macro}` })),
  );
  const dated = new Set();
  function hasDates({ name, source, body }) {
    const imports = Object.fromEntries([...source.matchAll(/import "([^"]+)" as (\w+)/g)].map(([, path, alias]) => [alias, path]));
    const calls = [...body.matchAll(/(?:(\w+)::)?(\w+)\(/g)].map(([, alias, macro]) => `${alias ? imports[alias] : name}::${macro}`);
    return body.includes("data-date ") || calls.some((call) => dated.has(call));
  }
  for (let known = -1; known < dated.size; ) {
    known = dated.size;
    macros.filter(hasDates).forEach((macro) => dated.add(macro.id));
  }
  return TEMPLATES.filter((it) => hasDates({ ...it, body: it.source.replace(/\{%-? macro .*?endmacro/gs, "") })).map((it) => it.name);
}

test("every template with a date field is tried below, and none has an input that the browser would empty", () => {
  assert.deepEqual(templatesWithDates().sort(), Object.keys(PAGES).sort());
  const native = /type="(date|time|datetime-local|month|week|number)"|text\([^\n]*, "(date|time|datetime-local|month|week)"/;
  assert.deepEqual(TEMPLATES.filter(({ source }) => native.test(source)).map(({ name }) => name), []);
});

async function logistics(t, options) {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor({ locale: "en-US", ...options }), "logistics");
  server.apply({
    organization: { slug: "acme" },
    resources: [{ ref: "project:a" }],
    groups: [{ key: "crew" }],
    members: [{ id: "tom", name: "Tom", roles: [{ role: "member" }, { role: "member", at: "project:a" }] }],
  });
  return { server, page, overrides: () => server.exported("acme").members.find(({ id }) => id === "tom").overrides };
}

/** Types as a person does, over what is there. */
async function type(input, keys) {
  await input.focus();
  await input.press("ControlOrMeta+A");
  await input.page().keyboard.type(keys);
}

for (const javaScriptEnabled of [true, false]) {
  test(`every date field refuses, keeps and explains what cannot be read, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, page } = await logistics(t, { javaScriptEnabled });
    page.on("dialog", (dialog) => dialog.accept());
    const head = server.run("audit", "verify", "--org", "acme");
    for (const [template, [path, prepare]] of Object.entries(PAGES)) {
      async function open() {
        await page.goto(`/o/acme/${path}`);
        await prepare?.(page);
        await page.locator("[data-date]").first().waitFor();
      }
      async function assertRefused(id, keys, cause) {
        const input = page.locator(`#${id}`);
        await type(input, keys);
        const isLive = javaScriptEnabled && (await page.locator(`.filters #${id}`).count());
        if (!isLive) await Promise.all([page.waitForEvent("load"), input.press("Enter")]);
        await shows(page, isLive ? "#results .error" : "main .error:visible", new RegExp(`“${keys}”.*${cause}`));
        assert.equal(await input.inputValue(), keys, `${template} #${id}`);
        const isPosted = await page.locator(`form[method=post] #${id}`).count();
        const outcome = page.locator(isPosted ? ".confirming" : "#results :is(table, .happenings), #answer");
        assert.equal(await outcome.count(), 0, `${template} #${id}`);
      }
      await open();
      for (const input of await page.locator("[data-date]").all().then((all) => Promise.all(all.map((it) => it.getAttribute("id"))))) {
        await open();
        await assertRefused(input, "06312031", "June 2031 has 30 days");
        await assertRefused(input, "0630", "it has no year");
        if (!(await page.locator(`#${input}_time`).count())) continue;
        await type(page.locator(`#${input}`), "06302091");
        await assertRefused(`${input}_time`, "25:00", "00:00 to 23:59");
      }
      if (javaScriptEnabled) await assertAccessible(page);
    }
    assert.equal(server.run("audit", "verify", "--org", "acme"), head);
  });

  test(`an end date is given by typing and taken away by choosing, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { page, overrides } = await logistics(t, { javaScriptEnabled });
    await page.goto("/o/acme/members/tom/permissions");
    await field(page, "Permission").fill("billing.read");
    await type(field(page, "Valid until"), "06302091");
    if (javaScriptEnabled) {
      assert.equal(await field(page, "No end date").isChecked(), false);
      await shows(page, "#until-reading", "Saturday 30 June 2091, to the end of the day");
    }
    await save(page, "Add direct permission");
    assert.equal(overrides()[0].until, "2091-06-30T12:00:00Z");

    await follow(page, "Edit billing.read");
    await field(page, "Valid until").fill("");
    await save(page, "Save direct permission");
    await shows(page, "#until-error", /Enter an end date/);
    await page.goto("/o/acme/members/tom/permissions");
    await follow(page, "Edit billing.read");
    await field(page, "No end date").check();
    await save(page, "Save direct permission");
    assert.deepEqual(overrides(), [{ permission: "billing.read", effect: "allow" }]);
  });
}

test("the calendar fills its field, and the preview warns while the auditor's role would go on", async (t) => {
  const { page } = await logistics(t);
  await page.goto("/o/acme/members/tom/permissions/start/external-auditor");
  await page.click("#until + [data-calendar]");
  await page.locator(".calendar").fill("2091-06-30");
  assert.equal(await field(page, "Valid until").inputValue(), "2091-06-30");
  await field(page, "End their roles when these denies end").uncheck();
  await shows(page, ".preview .widening", /Access widens after 30 June 2091: Tom gains/);
  await assertAccessible(page);
  await field(page, "End their roles when these denies end").check();
  await page.locator(".widening").waitFor({ state: "detached" });
  await press(page, "In a week");
  await shows(page, "#until-reading", /to the end of the day/);
});
