// Serves out/site/ on this machine, and opens its pages in headless Chromium.

/** @import { AddressInfo } from "node:net" */
/** @import { TestContext } from "node:test" */
/** @import { BrowserContextOptions, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";

export const PROJECT = join(import.meta.dirname, "../..");
export const SITE = join(PROJECT, "out/site");
/** @type {Record<string, string>} */
const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};
/** Only so that a page that hangs ends its test. */
const PATIENCE_MS = 600_000;

/** @type {Map<string, Buffer>} Files that a test serves in place of the site's. */
export const replaced = new Map();

const server = createServer(async (request, response) => {
  const { pathname } = new URL(request.url ?? "", "http://localhost");
  const body = replaced.get(pathname) ?? (await readFile(join(SITE, pathname)).catch(() => null));
  response.writeHead(body ? 200 : 404, {
    "Content-Type": TYPES[extname(pathname)] ?? "application/octet-stream",
  });
  response.end(body);
}).listen(0, "127.0.0.1");
await once(server, "listening");
export const origin = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`;

const browser = await chromium.launch({
  executablePath:
    process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(async () => {
  await browser.close();
  server.close();
});

/**
 * Opens a page. The test fails if that page throws, logs an error, or asks another server for anything.
 * @param {TestContext} test
 * @param {string} path
 * @param {BrowserContextOptions} options
 */
export async function open(test, path, options = {}) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(PATIENCE_MS);
  /** @type {string[]} */
  const faults = [];
  context.on(
    "request",
    (request) => request.url().startsWith(`${origin}/`) || faults.push(request.url()),
  );
  context.on("weberror", (fault) => faults.push(fault.error().message));
  context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  const page = await context.newPage();
  await page.goto(`${origin}/${path}`);
  return page;
}

/**
 * The first network's test error, once it has one.
 * @param {Page} page
 */
export async function testError(page) {
  await page.locator("#test-error[data-value], .lane[data-state=refused]").first().waitFor();
  const error = await page.locator("#test-error").getAttribute("data-value");
  assert.ok(error, await page.locator(".status").first().innerText());
  return error;
}
