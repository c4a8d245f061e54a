import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { DEADLINE, assertAccessible, field, follow, press, section, setUp, shows, start, tab, waitUntil } from "./support.js";

async function upload(page, text) {
  await field(page, "File").setInputFiles({ name: "people.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await press(page, "Continue");
}

for (const javaScriptEnabled of [true, false]) {
  test(`a table is imported and exported, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, visitor } = await start(t);
    const page = await setUp(server, await visitor({ javaScriptEnabled }), "fleet");
    const check = () => javaScriptEnabled && assertAccessible(page);
    await follow(page, "Import");
    await check();
    await upload(page, "Name;Work email;Home email;Role\nKim Müller;kim@example.com;kim@example.org;Planner\n");
    await shows(page, ".question legend", /could each be the email/);
    await check();
    await page.getByRole("radio", { name: "Work email" }).check();
    await press(page, "Continue");
    await shows(page, "#summary", "1 member added");
    await check();
    await press(page, "Import");
    await shows(page, ".notice", /1 member added/);
    assert.ok(await server.allows("acme", "kim@example.com", "vehicle.write"));

    await page.goto("/o/acme/members?q=kim");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Members")]);
    assert.match(readFileSync(await download.path(), "utf8"), /^\ufeffEmail,.*\r\nkim@example.com,Kim Müller,.*\r\n$/);
    await section(page, "Settings");
    await tab(page, "Organization file");
    await check();
    await tab(page, "Connect an application");
    await check();
  });
}

test("a long import shows its progress and ends in its result, though the next page is slow", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor(), "fleet");
  page.setDefaultTimeout(DEADLINE);
  await follow(page, "Import");
  await upload(page, `Email\n${Array.from({ length: 15_000 }, (_, n) => `m${n}@example.com\n`).join("")}`);
  let arrivals = 0;
  await page.route("**/o/acme/members", async (route) => {
    arrivals += 1;
    const response = await route.fetch();
    // The page polls once a second. Playwright's clock cannot be moved during a navigation, so real time has to pass.
    const due = performance.now() + (arrivals === 1 ? 2500 : 0);
    await waitUntil("the time for two more polls to pass", () => performance.now() >= due);
    await route.fulfill({ response });
  });
  await press(page, "Import");
  await page.locator("#waiting progress, .notice").first().waitFor();
  await shows(page, ".notice", /15,000 members added/);
  assert.equal(arrivals, 1, "a second poll would race the first for the notice");
});

const MANUAL = `# Who may do what

Ask an **owner** to change your role. ✅ allowed, ⬛ not allowed.

## Invoices

| Permission | Manager | Clerk | Dangerous |
|---|:-:|:-:|:-:|
| \`invoice.read\` | ✅ | ✅ | |
| \`invoice.refund\` | ✅ | Assigned only | |
| **\`invoice.delete\`** | ✅ | ⬛ | 🔴 |

## Roles

| Permission | Manager | Clerk | Dangerous |
|---|:-:|:-:|:-:|
| \`role.create / .update / .export\` | ✅ | ❌ | |
`;

async function paste(page, text) {
  await press(page, "Paste a table");
  await field(page, "Your table").fill(text);
  await press(page, "Read the table");
}

for (const javaScriptEnabled of [true, false]) {
  test(`a pasted Markdown page becomes a working matrix, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, visitor } = await start(t);
    const page = await setUp(server, await visitor({ javaScriptEnabled }), "");
    await section(page, "Roles");
    await paste(page, MANUAL);
    await shows(page, ".question legend", /What does “Assigned only” mean\?/);
    await page.getByRole("radio", { name: "A new condition" }).check();
    assert.equal(await field(page, "When does the new condition hold?").inputValue(), "resource.assignee is subject.id");
    if (javaScriptEnabled) await assertAccessible(page);
    await press(page, "Continue");
    await shows(page, "#summary", /1 condition added, 6 permissions added, 2 roles added/);
    await press(page, "Import");
    await shows(page, ".notice", /was imported/);

    await section(page, "Members");
    await paste(page, "Email\tRole\tPassword\nkim@example.com\tClerk\tnever-stored");
    await shows(page, "#summary", "1 member added");
    await press(page, "Import");
    await shows(page, ".notice", /1 member added/);
    assert.ok(await server.allows("acme", "kim@example.com", "invoice.read"));
    for (const refused of ["invoice.refund", "invoice.delete", "role.export"]) {
      assert.ok(!(await server.allows("acme", "kim@example.com", refused)), refused);
    }

    await page.goto("/o/acme/matrix");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Markdown")]);
    const exported = readFileSync(await download.path(), "utf8");
    assert.match(exported, /## Invoices\n[^#]*`invoice\.refund`.*✅ \| Assigned only[^#]*`invoice\.delete`.*✅ \| ❌ \| dangerous/);
    assert.match(exported, /## Roles\n[^#]*`role\.create`[^#]*`role\.update`[^#]*`role\.export`.*✅ \| ❌/);
  });
}
