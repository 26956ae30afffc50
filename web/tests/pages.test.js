import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { PROJECT, SITE, open, origin } from "./browser.js";

const pages = readdirSync(SITE, { recursive: true, encoding: "utf8" }).filter((path) =>
  path.endsWith(".html"),
);

test("every page fits a phone, asks no other server, and has no broken link", async (t) => {
  const page = await open(t, "index.html", { viewport: { width: 360, height: 740 } });
  const [places, links, tooWide] = [new Set(), new Map(), /** @type {string[]} */ ([])];
  for (const path of pages) {
    await page.goto(`${origin}/${path}`);
    const { ids, targets, width } = await page.evaluate(() => ({
      ids: [...document.querySelectorAll("[id]")].map(({ id }) => id),
      targets: [...document.querySelectorAll("a")].map(({ href }) => href),
      width: document.documentElement.scrollWidth,
    }));
    ids.forEach((id) => places.add(`/${path}#${id}`));
    targets
      .filter((target) => target.startsWith(origin))
      .forEach((target) => links.set(target, path));
    if (width > 360) tooWide.push(path);
  }
  const broken = [...links].filter(([target]) => {
    const { pathname, hash } = new URL(target);
    return hash ? !places.has(pathname + decodeURIComponent(hash)) : !existsSync(SITE + pathname);
  });
  assert.ok(links.size > pages.length);
  assert.deepEqual({ broken, tooWide }, { broken: [], tooWide: [] });
});

test("every doc is a page that the navigation lists", async (t) => {
  const page = await open(t, "README.html");
  for (const name of readdirSync(`${PROJECT}/docs`).filter((name) => name.endsWith(".md"))) {
    assert.equal(
      await page.locator(`.side a[href="docs/${name.replace(/md$/, "html")}"]`).count(),
      1,
      name,
    );
  }
});

test("the notebook shows its results", async (t) => {
  const page = await open(t, "examples/tour.html");
  assert.ok((await page.locator(".output :is(img, svg)").count()) > 0);
  assert.equal(await page.locator(".output.error").count(), 0);
});

test("the article keeps each caption with its figure, and leads to the dots", async (t) => {
  const page = await open(t, "docs/replication.html");
  const captions =
    readFileSync(`${PROJECT}/docs/replication.md`, "utf8").match(/^\*\*Figure/gm) ?? [];
  assert.equal(await page.locator("figure:has(img) figcaption").count(), captions.length);
  assert.equal(
    await page.locator(':has(> img[src$="fig3.svg"]) + .extras a[href$="figure3.html"]').count(),
    1,
  );
});

test("the article and each figure have a PDF", () => {
  const figures = readdirSync(`${PROJECT}/figures`).filter((name) => name.endsWith(".svg"));
  for (const path of [
    "article.pdf",
    ...figures.map((name) => `figures/${name.replace(/svg$/, "pdf")}`),
  ]) {
    assert.equal(readFileSync(`${SITE}/${path}`, "latin1").slice(0, 5), "%PDF-", path);
  }
});
