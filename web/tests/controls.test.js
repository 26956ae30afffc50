import assert from "node:assert/strict";
import { test } from "node:test";
import { open, origin, testError } from "./browser.js";

const SMALL = "playground.html?method=full-force&units=30&train_trials=3&test_trials=2";

test("a wrong or huge setting is refused in plain words", async (t) => {
  const page = await open(t, "index.html");
  for (const [address, words] of Object.entries({
    "unit=100": /unknown parameter; did you mean `units`/,
    "units=many": /`many` is not a valid value; give a whole number/,
    "units=0": /out of range/,
    "units=5000": /5000 is too many for a browser; use 1000 or fewer/,
    "train_trials=99999999": /would take a browser hours/,
    "dt_ms=0.001": /too long for a browser/,
    "task_hint=true": /has no hint/,
    "window_ms=100": /only to the interval task/,
    "driven_file=weights.npy": /reads no files/,
    "drawing=1,two": /not a list of heights/,
    "drawing=1,1,1": /it is flat/,
  })) {
    await page.goto(`${origin}/playground.html?${address}`);
    assert.match(await page.locator("[data-state=refused] .status").first().innerText(), words);
  }
});

test("text from the address stays text", async (t) => {
  const markup = '<b id="bold">"text"</b>';
  const page = await open(t, "index.html");
  for (const path of ["playground.html", "figure3.html"]) {
    for (const name of ["method", "units", "drawing", markup]) {
      await page.goto(`${origin}/${path}?${new URLSearchParams({ units: "20", [name]: markup })}`);
      const words = await page.locator("[data-state=refused] .status").first().innerText();
      assert.ok(name === "drawing" || words.includes(markup), words);
      assert.equal(await page.locator("#bold").count(), 0);
    }
  }
});

test("the form writes the address, and Back returns to the last network", async (t) => {
  const page = await open(t, SMALL);
  const first = await testError(page);
  await page.locator("[name=seed]").fill("5");
  await page.keyboard.press("Enter");
  assert.equal(page.url(), `${origin}/${SMALL}&seed=5`);
  assert.notEqual(await testError(page), first);
  await page.goBack();
  await page.getByText("of seed 1").waitFor();
  assert.equal(await testError(page), first);
});

test("Stop ends the workers, and Train starts again", async (t) => {
  const page = await open(t, "playground.html?units=100&train_trials=100000");
  await page.locator("[data-state=training]").nth(1).waitFor();
  const ended = page.workers().map((worker) => new Promise((done) => worker.on("close", done)));
  await page.locator("#stop").click();
  assert.equal((await Promise.all(ended)).length, 2);
  assert.deepEqual(await page.locator(".status").allInnerTexts(), ["Stopped.", "Stopped."]);
  await page.locator("[name=train_trials]").fill("2");
  await page.getByRole("button", { name: "Train" }).click();
  assert.ok(Number(await testError(page)) > 0);
});

test("a target drawn by pointer and keyboard is learned, and its address repeats it", async (t) => {
  const page = await open(
    t,
    "playground.html?method=full-force&units=200&train_trials=40&test_trials=5",
  );
  const heights = () =>
    new URL(page.url()).searchParams.get("drawing")?.split(",").map(Number) ?? [];
  await page.locator("[name=target]").selectOption("drawing");
  const before = heights();
  const pad = page.locator("#sketch canvas");
  await pad.press("ArrowUp");
  await pad.click({ position: { x: 100, y: 50 } });
  await page.getByRole("button", { name: "Train" }).click();
  assert.equal(heights()[0], before[0] + 0.1);
  assert.equal(heights().filter((height, i) => height !== before[i]).length, 2);
  const error = await testError(page);
  assert.ok(Number(error) < 0.1, error);
  await page.reload();
  assert.equal(await testError(page), error);
});

test("other methods and tasks train too", async (t) => {
  const page = await open(t, "index.html");
  for (const address of [
    "method=batch-full-force",
    "method=echo-state",
    "method=innate",
    "method=spiking",
    "method=backprop",
    "task=comparison&task_hint=true",
  ]) {
    await page.goto(`${origin}/playground.html?units=40&train_trials=8&test_trials=2&${address}`);
    assert.ok(Number(await testError(page)) > 0, address);
    await page.locator("[data-state=live]").first().waitFor();
  }
});
