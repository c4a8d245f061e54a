import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { test } from "node:test";
import jsQR from "jsqr";
import { CLIENT, startProvider } from "./provider.js";
import { DEADLINE, PASSWORD, assertAccessible, field, follow, press, section, setUp, shows, start, tab } from "./support.js";

/** Ada has connected the provider. The group `crew` may see the matrix. */
async function connected(t, settings = {}, groups = []) {
  const provider = await startProvider(t);
  const { server, visitor } = await start(t, "serve", { ROLEBOOK_SIGN_ON_ISSUERS: provider.issuer });
  const page = await setUp(server, await visitor(), "fleet");
  server.apply({
    organization: { slug: "acme", one_role: false },
    groups: [{ key: "crew", roles: [{ role: "planner" }] }],
    members: [{ id: "directory", kind: "service", roles: [{ role: "admin" }] }],
  });
  await section(page, "Settings");
  await tab(page, "Sign-in");
  const callback = await page.locator("#callback").innerText();
  provider.configure(callback, groups);
  const typed = { "Issuer URL": provider.issuer, "Client id": CLIENT.client_id, "Client secret": CLIENT.client_secret, ...settings };
  for (const [label, value] of Object.entries(typed)) await field(page, label).fill(value);
  await press(page, "Save sign-in settings");
  await shows(page, ".notice", /are saved/);
  await assertAccessible(page);
  async function signOn(login, button = "Allow") {
    const other = await visitor();
    await other.goto("/o/acme/matrix");
    await follow(other, "Continue with single sign-on");
    await field(other, "Login").fill(login);
    await press(other, button);
    return other;
  }
  return { server, visitor, page, provider, callback, signOn };
}

test("a person is provisioned into a group, signs on, is deactivated and is refused", async (t) => {
  const { server, signOn } = await connected(t);
  const [base, key] = [`${server.url}/o/acme/scim/v2`, server.run("key", "create", "--org", "acme", "--name", "scim", "--member", "directory")];
  async function scim(method, path, body) {
    const headers = { Authorization: `Bearer ${key}`, "Content-Type": "application/scim+json" };
    const response = await fetch(`${base}/${path}`, { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(DEADLINE) });
    assert.ok(response.ok, await response.text());
  }
  await scim("POST", "Users", { userName: "kim@example.com", displayName: "Kim Lee" });
  await scim("PATCH", "Groups/crew", { Operations: [{ op: "Add", path: "members", value: [{ value: "kim@example.com" }] }] });
  const kim = await signOn("kim");
  await shows(kim, "h1", "Permission matrix");
  assert.equal((await kim.goto("/o/acme/members")).status(), 403);
  assert.equal(await server.allows("acme", "kim@example.com", "part.manage"), true);

  await scim("PATCH", "Users/kim@example.com", { Operations: [{ op: "Replace", path: "active", value: "False" }] });
  assert.equal(await server.allows("acme", "kim@example.com", "part.manage"), false);
  await section(kim, "Matrix");
  await shows(kim, "h1", "Sign in");
  await assertAccessible(kim);
  await follow(kim, "Continue with single sign-on");
  await shows(kim, ".problems", /Kim Lee is suspended/);
});

test("sign-on goes on through new keys, and explains a refusal and a provider that is down", async (t) => {
  const settings = { "Domains that may join (optional)": "example.com", "Groups claim (optional)": "groups", "Groups to follow": "Planning = crew" };
  const { visitor, provider, callback, signOn } = await connected(t, settings, ["Planning"]);
  await shows(await signOn("nia"), "h1", "Permission matrix");
  provider.configure(callback, []);
  await shows(await signOn("nia"), "#refusal", /permission-matrix\.read/);

  const refused = await signOn("nia", "Deny");
  await shows(refused, ".problems", /The provider refused: You said no\./);
  await assertAccessible(refused);

  provider.stop();
  const page = await visitor();
  await page.goto("/login");
  await follow(page, "Use single sign-on");
  await field(page, "Organization").fill("Acme");
  await press(page, "Continue");
  await follow(page, "Continue with single sign-on");
  await shows(page, ".problems", /The provider did not answer as expected/);
});

test("an admin tests a client that is registered for client_secret_post, without JavaScript, and nothing changes", async (t) => {
  const settings = { "Domains that may join (optional)": "example.com", "Groups claim (optional)": "groups", "Groups to follow": "Planning = crew" };
  const { server, visitor, page, provider, callback, signOn } = await connected(t, settings);
  provider.configure(callback, ["Planning", "Canteen"], { token_endpoint_auth_method: "client_secret_post" });
  const before = server.exported("acme");
  const plain = await visitor({ javaScriptEnabled: false, storageState: await page.context().storageState() });
  for (const admin of [plain, page]) {
    await admin.goto("/o/acme/sign-in");
    await follow(admin, "Test sign-on");
    await field(admin, "Login").fill("nia");
    await press(admin, "Allow");
    await shows(admin, "#outcome", "nia would sign on as a new member.");
    await shows(admin, "#joined", "crew");
    await shows(admin, "#unmapped", "Canteen");
    await shows(admin, ".account .clip", "Ada Admin");
  }
  await assertAccessible(page);
  await follow(page, "Test another account");
  await press(page, "Deny");
  await shows(page, "#outcome", /You said no/);
  await assertAccessible(page);
  assert.deepEqual(server.exported("acme"), before);
  await shows(await signOn("nia"), "h1", "Permission matrix");
});

/** RFC 6238, from a key in base32. */
function code(secret, stepsAhead) {
  const bits = [...secret].map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter).toString(2).padStart(5, "0")).join("");
  const step = Buffer.alloc(8);
  step.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + stepsAhead));
  const mac = createHmac("sha1", Buffer.from(bits.match(/.{8}/g).map((byte) => parseInt(byte, 2)))).update(step).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}

/** Reads the QR code from a screenshot, as a camera would. */
async function scan(page, blank) {
  const picture = (await page.locator(".qr").screenshot()).toString("base64");
  const { pixels, width, height } = await blank.evaluate(async (data) => {
    const image = await createImageBitmap(await (await fetch(`data:image/png;base64,${data}`)).blob());
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    return { pixels: [...canvas.getImageData(0, 0, image.width, image.height).data], width: image.width, height: image.height };
  }, picture);
  return new URL(jsQR(Uint8ClampedArray.from(pixels), width, height).data);
}

test("a required second factor is scanned, and asked for at the next sign-in", async (t) => {
  const { server, visitor } = await start(t);
  const page = await setUp(server, await visitor({ colorScheme: "dark" }), "fleet");
  await page.goto("/o/acme/sign-in");
  await page.getByRole("radio", { name: "Everyone" }).check();
  await press(page, "Save sign-in settings");
  await shows(page, ".note", /requires one/);
  await assertAccessible(page);
  const other = await visitor();
  const secret = (await scan(page, other)).searchParams.get("secret");
  await field(page, "Code from the app").fill(code(secret, 0));
  await field(page, "Password").fill(PASSWORD);
  await press(page, "Turn on");
  await shows(page, "h2", "Keep these recovery codes");
  await assertAccessible(page);
  await follow(page, "Done");
  await shows(page, ".heading h1", "Sign-in");

  await other.goto("/");
  await field(other, "Email").fill("ada@example.com");
  await field(other, "Password").fill(PASSWORD);
  await press(other, "Sign in");
  await field(other, "Code").fill(code(secret, 1));
  await assertAccessible(other);
  await press(other, "Sign in");
  await shows(other, "h1", "Overview");
});
