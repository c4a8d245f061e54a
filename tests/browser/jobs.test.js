// An admin's five main jobs, by keyboard alone.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { field, setUp, shows, start } from "./support.js";

/** Presses Tab until the control has the focus. */
async function reach(control) {
  await control.waitFor();
  const focused = control.and(control.page().locator(":focus"));
  for (let presses = 0; !(await focused.count()); presses++) {
    assert.ok(presses < 200, `Tab never reaches ${control}`);
    await control.page().keyboard.press("Tab");
  }
  return control.page().keyboard;
}

for (const javaScriptEnabled of [true, false]) {
  test(`invite, design a role, grant until a date, ask why and export, with JavaScript ${javaScriptEnabled ? "on" : "off"}`, async (t) => {
    const { server, visitor } = await start(t);
    const page = await setUp(server, await visitor({ javaScriptEnabled, locale: "en-US" }), "fleet");
    server.apply({ organization: { slug: "acme" }, members: [{ id: "tom", name: "Tom", roles: [{ role: "viewer" }] }] });
    const type = async (label, text) => (await reach(field(page, label))).type(text);
    async function enter(role, name, event = "load") {
      const keyboard = await reach(page.getByRole(role, { name, exact: true }));
      return (await Promise.all([page.waitForEvent(event), keyboard.press("Enter")]))[0];
    }

    await enter("link", "Invite member");
    await type("Email", "pat@example.com");
    await enter("button", "Create invitation");
    assert.match(await field(page, "Invitation link").inputValue(), /\/invite\//);

    await enter("link", "Roles");
    await enter("link", "New role");
    await type("Name", "Clerk");
    const box = page.getByRole("checkbox", { name: "View vehicles" });
    if (!(await box.isVisible())) await (await reach(page.locator(".module summary").first())).press("Enter");
    await (await reach(box)).press("Space");
    await enter("button", "Create role");
    assert.deepEqual(server.exported("acme").roles.at(-1).permissions, ["vehicle.read"]);

    await enter("link", "Members");
    await enter("link", "Tom");
    await enter("link", "Direct permissions");
    await type("Permission", "part.manage");
    await type("Valid until", "06302090");
    await enter("button", "Add direct permission");
    await shows(page, "td", /30 June 2090/);

    await enter("link", "Why?");
    await type("Member", "Tom");
    await type("Permission", "vehicle.delete");
    await enter("button", "Explain");
    await shows(page, "#answer .titled .badge", "Refused");

    await enter("link", "Members");
    const download = await enter("button", "Effective access", "download");
    assert.match(readFileSync(await download.path(), "utf8"), /Tom.*part\.manage/);
  });
}
