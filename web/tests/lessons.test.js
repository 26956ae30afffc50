/** @import { Page } from "playwright-core" */
import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "./browser.js";

/** @param {Page} page */
const conclusion = (page) => page.locator("#conclusion:not(:empty)").innerText();

/** @param {Page} page */
async function assertBothArePublished(page) {
  await page.locator(".agreement:visible").nth(1).waitFor();
  assert.deepEqual(
    await page.locator(".agreement").allInnerTexts(),
    Array(2).fill("Every digit is the same."),
  );
}

/**
 * Waits until the error on the first network's screen passes `check`.
 * @param {Page} page
 * @param {(error: number) => boolean} check
 */
async function untilShownError(page, check) {
  const shown = page.locator(".shown-error").first();
  for (let tries = 0; !check(Number(await shown.innerText())); tries++) {
    assert.ok(tries < 1200, `the error stays at ${await shown.innerText()}`);
    await page.waitForTimeout(100);
  }
}

test("the first lesson starts by itself, and its networks can then be disturbed", async (t) => {
  const page = await open(t, "playground.html");
  assert.match(await conclusion(page), /only full-FORCE solved.* \d+ of 100 solve it/);
  await assertBothArePublished(page);

  await untilShownError(page, (error) => error < 0.002);
  await page.locator("#knock").click();
  await untilShownError(page, (error) => error > 0.002);
  // Whether it finds its own way back depends on the moment of the knock.
  await page.locator("#restore").click();
  await untilShownError(page, (error) => error < 0.002);
  await page.locator("#silence").fill("30");
  await untilShownError(page, (error) => error > 0.3);
  await page.locator("#restore").click();
  await untilShownError(page, (error) => error < 0.002);
});

test("the second lesson shows that full-FORCE bears noise better", async (t) => {
  const page = await open(t, "playground.html");
  await page.locator("#lesson-noise").click();
  await page.waitForURL(/noise_per_ms/);
  assert.match(
    await conclusion(page),
    /^Here (only full-FORCE|neither) solved.* FORCE from \d+ of 100 solved to \d+ of 200/,
  );
  await assertBothArePublished(page);
  const [full, force] = (await page.locator(".test-error").allInnerTexts()).map(Number);
  assert.ok(10 * full < force, `${full} against ${force}`);
});

test("the third lesson shows that a hint helps, on another network too", async (t) => {
  const page = await open(t, "playground.html");
  await page.locator("#lesson-hint").click();
  await page.waitForURL(/task_hint/);
  for (const replicate of [1, 2]) {
    const [, hinted, plain] =
      /timed (\d+) correctly.* without it (\d+)/.exec(await conclusion(page)) ?? [];
    assert.ok(Number(hinted) > Number(plain) + 20, `${hinted} against ${plain}`);
    assert.deepEqual(await page.locator(".title").allInnerTexts(), [
      "full-FORCE, with a hint",
      "full-FORCE, no hint",
    ]);
    assert.match(
      await page.locator(".subtitle").first().innerText(),
      RegExp(`network ${replicate} `),
    );
    await page.locator("#another").click();
  }
});
