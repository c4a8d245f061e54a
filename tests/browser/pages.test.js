// Every page of the route table, found by following the demo's links.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { startProvider } from "./provider.js";
import { BINARY, assertAccessible, field, press, shows, start } from "./support.js";

/** Parts of pages, redirects, and pages in the middle of a flow, which the flow's own test checks. */
const ELSEWHERE = /\/pick\/|^\/setup|^\/login\/code|\/sign-on\/callback|\}\/sign-on$|\/sign-in\/test$|forget-sign-on|\/import\/|\/convert\/|^\/$|^\/o\/\{slug\}\/?$/;

const TABLE = execFileSync(BINARY, ["routes"], { encoding: "utf8", timeout: 60_000 });
const ROUTES = [...TABLE.matchAll(/^GET\t(\S+)/gm)].map(([, path]) => path);
const routeOf = (path) => ROUTES.find((route) => new RegExp(`^${route.replace(/\{\w+\}/g, "[^/]+")}$`).test(path));

const LONG = "Donaudampfschifffahrtselektrizitätenhauptbetriebswerkbauunterbeamtengesellschaft 株式会社山田製作所 شركة النقل البحري";

/** Names that do not wrap, first in their lists, so that the crawl finds their pages. */
function crowd(server) {
  const name = `A${LONG}`;
  server.apply({
    organization: { slug: "lab" },
    settings: { "a-setting": true },
    roles: [{ key: "a", name, description: LONG, permissions: ["a.read"], console: ["matrix.view"], manages: ["a"] }],
    permissions: [{ key: "a.read", name, module: name, dangerous: true }],
    resource_types: [{ key: "a", name, parents: ["project"], console: { "resources.view": "a.read" } }],
    resources: [{ ref: "project:a", name }],
    groups: [{ key: "a", name, roles: [{ role: "a", at: "project:a" }] }],
    members: [{ id: "a", name, email: `${"a".repeat(60)}@example.com`, groups: ["a"], scopes: ["project:a"], roles: [{ role: "a", at: "project:a" }], overrides: [{ permission: "a.read", effect: "allow", reason: LONG }] }],
  });
  server.run("key", "create", "--org", "lab", "--name", name);
}

/** The first address of each route. It reads a few pages of each, since their links differ. */
async function crawl(page, starts) {
  const [found, reads, seen] = [new Map(), new Map(), new Set()];
  for (const queue of starts.map((start) => [start])) {
    reads.clear();
    for (const path of queue) {
      if (path === "/openapi.json") continue;
      const route = routeOf(path.split("?")[0]);
      assert.ok(route, `${path} has no route`);
      if (seen.has(path) || ELSEWHERE.test(route) || reads.get(route) >= (route.endsWith("{id}") ? 8 : 1)) continue;
      seen.add(path);
      reads.set(route, (reads.get(route) ?? 0) + 1);
      const response = await page.request.get(path);
      // Without mail, it explains how else to reset an account that is in several organizations.
      if (response.status() === 403 && route.endsWith("/reset-password")) continue;
      assert.equal(response.status(), 200, path);
      if (!found.has(route)) found.set(route, path);
      queue.push(...[...(await response.text()).matchAll(/<a [^>]*href="(\/[^"#?]*)/g)].map(([, link]) => link));
    }
  }
  return found;
}

test("every page is accessible and fits, wide and light and on a dark phone", async (t) => {
  const provider = await startProvider(t);
  const { server, visitor } = await start(t, "demo", { ROLEBOOK_SIGN_ON_ISSUERS: provider.issuer });
  crowd(server);
  const page = await visitor();
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(`${page.url()}: ${message.text()}`));
  await page.goto("/login");
  await field(page, "Email").fill("ada@example.com");
  await field(page, "Password").fill(server.greeting.match(/password (\S+)/)[1]);
  await press(page, "Sign in");
  await shows(page, "h1", "Your organizations");
  await page.goto("/o/fleet/members/priya@example.com/reset-password");
  await press(page, "Show a reset link");
  const links = [await field(page, "Reset link").inputValue(), server.run("invite", "--org", "lab", "--email", "new@example.com", "--role", "a")];
  await page.goto("/o/lab/members/ada@example.com/edit");
  await field(page, "Email").fill("ada.new@example.com");
  await press(page, "Save details");
  links.push(await field(page, "Confirmation link").inputValue());
  const unlinked = ["/login", "/o/lab/members/ada@example.com", "/o/lab/search?q=a", "/o/lab/overview/dangerous", "/o/lab/members/a/scopes", "/o/fleet/members/priya@example.com/reset-password", ...links.map((link) => new URL(link).pathname)];
  const found = await crawl(page, ["/o/lab/members", "/o/fleet/overview", "/o/logistics/members", "/organizations", ...unlinked]);
  assert.deepEqual(ROUTES.filter((route) => !found.has(route) && !ELSEWHERE.test(route)), []);

  // The crawl drops queries, and these open parts of a page that it would not see.
  const opened = ["/o/lab/roles/new?choice=directory", "/o/lab/roles/a", "/o/lab/resource-types/a"];
  const looks = [["light", 1280], ["dark", 390]];
  for (const [number, path] of [...found.values(), ...opened].entries()) {
    await page.goto(path);
    for (const [colorScheme, width] of looks) {
      await Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize({ width, height: 900 })]);
      if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${colorScheme}-${number}.png` });
      await assertAccessible(page).catch((error) => errors.push(...error.actual));
      if ((await page.evaluate(() => document.documentElement.scrollWidth)) > width) errors.push(`${path} is wider than ${width}`);
    }
  }
  assert.deepEqual(errors, []);
});
