import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { readTable } from "../build/published.js";
import { PROJECT, SITE, open, replaced, testError } from "./browser.js";

const figure3 = readTable(`${PROJECT}/figures/fig3.csv`);

/** @type {(method: string, units: number, replicate: number) => string | undefined} */
const dot = (method, units, replicate) =>
  figure3.find(
    (row) => row.method === method && +row.units === units && +row.replicate === replicate,
  )?.test_error;

test("an address recomputes a published network bit for bit", async (t) => {
  const page = await open(t, "playground.html?method=full-force&units=150&seed=2&replicate=7");
  assert.equal(await testError(page), dot("full-force", 150, 7));
  assert.equal(await page.locator(".lane").count(), 1);
  assert.ok(await page.locator(".inexact").isHidden());
});

test("a click on a dot shows its published error beside the recomputed one", async (t) => {
  const page = await open(t, "figure3.html");
  await page.locator("#force-50-3").waitFor();
  assert.equal(await page.locator("#dots [role=button]").count(), figure3.length);
  const top = page.locator("circle[id^=force-50-]").last();
  const replicate = Number((await top.getAttribute("id"))?.split("-").pop());
  await top.click();
  await page.locator(".comparison").waitFor();
  assert.equal(await page.locator(".published").innerText(), dot("force", 50, replicate));
  assert.equal(await page.locator(".recomputed").innerText(), dot("force", 50, replicate));
  assert.equal(await page.locator(".agreement").innerText(), "Every digit is the same.");
});

test("the arrow keys and Enter choose a dot", async (t) => {
  const page = await open(t, "figure3.html");
  await page.locator("circle[tabindex='0']").first().focus();
  for (const key of ["ArrowRight", "ArrowUp", "Enter"]) await page.keyboard.press(key);
  const error = await testError(page);
  assert.equal(
    error,
    dot("full-force", 100, Number(new URL(page.url()).searchParams.get("replicate"))),
  );
});

test("the plain build learns, and says that its digits differ", async (t) => {
  const page = await open(t, "playground.html?method=full-force&units=200&seed=2&build=plain");
  const error = await testError(page);
  assert.ok(Number(error) < 0.01, error);
  assert.notEqual(error, dot("full-force", 200, 1));
  assert.match(await page.locator(".inexact:visible").innerText(), /digits will differ/);
  assert.equal(await page.locator(".agreement:visible").innerText(), "The digits differ.");
});

for (const [browser, module] of Object.entries({
  "cannot compile the exact build": Buffer.from("no module"),
  "does not fuse its multiply-add": readFileSync(`${SITE}/scripts/plain.wasm`),
})) {
  test(`a browser that ${browser} gets the plain one`, async (t) => {
    replaced.set("/scripts/relaxed.wasm", module);
    t.after(() => replaced.clear());
    const page = await open(t, "playground.html?method=force&units=20&train_trials=2");
    assert.ok(Number(await testError(page)) > 0);
    assert.ok(await page.locator(".inexact").isVisible());
  });
}
