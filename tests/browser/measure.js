// Part of benches/scale.py, and no test: how the designer and the matrix feel in Chromium.
// node measure.js LOGIN_URL DESIGNER_PATH MATRIX_PATH

import { PASSWORD, field, launch, press } from "./support.js";

const [login, designer, matrix] = process.argv.slice(2);
const browser = await launch();
const page = await browser.newPage({ baseURL: login, viewport: { width: 1280, height: 860 } });
await page.goto(login);
await field(page, "Email").fill("owner@example.com");
await field(page, "Password").fill(PASSWORD);
await press(page, "Sign in");
await page.waitForURL("**/o/**");

/** Prints the milliseconds between the frames that the page draws during `step`. */
async function frames(label, step) {
  await page.evaluate(() => {
    const times = (window.frameTimes = []);
    const note = (time) => times.push(time) && window.requestAnimationFrame(note);
    window.requestAnimationFrame(note);
  });
  await step();
  const times = await page.evaluate(() => window.frameTimes);
  const gaps = times.slice(1).map((time, index) => time - times[index]).sort((a, b) => a - b);
  const at = (share) => gaps[Math.floor((gaps.length - 1) * share)].toFixed(0);
  console.log(`| ${label}: ms a frame at the median, the 95th percentile and the worst | ${at(0.5)} | ${at(0.95)} | ${at(1)} |`);
}

await page.goto(designer);
const searchResult = page.locator("#found:not(:empty)");
await frames("Typing in the designer", async () => {
  for (const words of ["delete", "1 things", "compute get"]) {
    await page.locator("#q").pressSequentially(words, { delay: 120 });
    await searchResult.waitFor();
    await page.locator("#q").clear();
    await searchResult.waitFor({ state: "detached" });
  }
});
await page.locator("#q").fill("1");
await searchResult.waitFor();
await frames("Ticking in the designer", async () => {
  const boxes = page.locator("li[data-key]:not([hidden]) [type=checkbox]");
  for (let index = 0; index < 10; index++) await boxes.nth(index).click();
});

page.on("dialog", (dialog) => dialog.accept());
await page.goto(matrix);
await page.locator(".matrix").hover();
await frames("Scrolling the matrix", async () => {
  for (let turn = 0; turn < 60; turn++) await page.mouse.wheel(turn % 20 < 10 ? 40 : -40, 100);
});
await browser.close();
