// Writes out/site/. `make site` runs this from the project's root, once the engine and the notebook are built.
//
// A page keeps the path that its source has in the project, so relative links stay right.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { ARTICLE, framed, link } from "./frame.js";
import { publishedRuns } from "./published.js";

const OUT = "out/site";
const BUILT = "target/site";
const NOTEBOOK = "examples/tour.ipynb";
/** @type {Record<string, string>} Where a page's first heading would not do in the navigation. */
const TITLES = { "README.md": "Start here", "figures/claims.md": "The checks of each claim" };
/** The order of the docs. Pages that are not here come last. */
const ORDER = [
  "README",
  "tutorial",
  "tour",
  "algorithm",
  "glossary",
  "data",
  "files",
  "spikes",
  "tuning",
  "analysis",
  "python",
  "python-reference",
  "library",
  "model-file",
  "methods",
  "circuits",
  "replication",
  "supplement",
  "claims",
  "conventions",
  "pipeline",
  "cluster",
  "performance",
  "reproducibility",
  "architecture",
  "site",
];

/** @type {(folder: string, ending: RegExp) => string[]} */
const filesIn = (folder, ending) =>
  readdirSync(folder)
    .filter((name) => ending.test(name))
    .map((name) => `${folder}/${name}`);
/** @type {(source: string) => number} */
const rank = (source) => ORDER.indexOf(basename(source).split(".")[0]) + 1 || ORDER.length + 1;
/** @type {(program: string, ...words: string[]) => string} */
const run = (program, ...words) =>
  execFileSync(program, words, { encoding: "utf8", maxBuffer: 1 << 28 });

const sources = [
  "README.md",
  NOTEBOOK,
  ...filesIn("docs", /\.md$/),
  "figures/claims.md",
  "CHANGELOG.md",
];
const assets = [...filesIn("figures", /\.(svg|csv)$/), ...filesIn("docs", /\.(svg|png)$/)];

/**
 * @param {string} path
 * @param {string} text
 */
function write(path, text) {
  mkdirSync(dirname(`${OUT}/${path}`), { recursive: true });
  writeFileSync(`${OUT}/${path}`, text);
}

/** @param {string} source */
function render(source) {
  const input =
    source === NOTEBOOK ? [`${BUILT}/tour.ipynb`, "--embed-resources"] : [source, "--from=gfm"];
  const [title, contents, content] = run(
    "pandoc",
    ...input,
    "--to=html",
    "--math-method=mathml",
    "--wrap=none",
    "--toc",
    "--toc-depth=2",
    "--template=web/build/parts.html",
    "--lua-filter=web/build/captions.lua",
    "--lua-filter=web/build/html.lua",
    `--metadata=source:${source}`,
    `--metadata=pages:${sources.join(" ")}`,
    `--metadata=assets:${assets.join(" ")}`,
  )
    .split("<!-- part -->")
    .map((part) => part.trim());
  return {
    path: source.replace(/\.\w+$/, ".html"),
    title: TITLES[source] ?? title,
    contents,
    content,
  };
}

function writeDocs() {
  const pages = sources.toSorted((a, b) => rank(a) - rank(b)).map(render);
  for (const { path, title, contents, content } of pages) {
    const list = pages.map(
      (page) =>
        `<li>${link(path, page.path, page.path === ARTICLE ? "The article" : page.title)}</li>`,
    );
    // The contents' one item is the page's title, and the sections are inside it.
    const sections = /<ul>.*?(<ul>.*<\/ul>).*<\/ul>/s.exec(contents)?.[1];
    const here = sections
      ? `<details open><summary>On this page</summary>${sections}</details>`
      : "";
    const all = `<details${path === ARTICLE ? "" : " open"}><summary>Docs</summary><ul>${list.join("")}</ul></details>`;
    write(path, framed({ path, title, content, side: path === ARTICLE ? here + all : all + here }));
  }
}

async function writePlayground() {
  const page = (/** @type {string} */ name) => readFileSync(`web/pages/${name}.html`, "utf8");
  write("index.html", framed({ path: "index.html", title: "fullforce", content: page("index") }));
  for (const [name, title] of [
    ["playground", "The full-FORCE playground"],
    ["figure3", "Recompute Figure 3"],
  ]) {
    const path = `${name}.html`;
    write(path, framed({ path, title, content: page(name) + page("lane"), script: `${name}.js` }));
  }
  cpSync("web/styles", `${OUT}/styles`, { recursive: true });
  for (const file of [...filesIn("web/scripts", /\.js$/), ...filesIn(BUILT, /\.wasm$/)]) {
    cpSync(file, `${OUT}/scripts/${basename(file)}`);
  }
  write("scripts/published.json", JSON.stringify(await publishedRuns()));
}

function writePdfs() {
  const typst = ["compile", "--root=."];
  run(
    "pandoc",
    "docs/replication.md",
    "--from=gfm+smart",
    "--shift-heading-level-by=-1",
    "--template=web/build/article.typ",
    "--lua-filter=web/build/captions.lua",
    "--lua-filter=web/build/pdf.lua",
    `--output=${BUILT}/article.typ`,
  );
  run("typst", ...typst, `${BUILT}/article.typ`, `${OUT}/article.pdf`);
  for (const figure of filesIn("figures", /\.svg$/)) {
    run(
      "typst",
      ...typst,
      `--input=figure=/${figure}`,
      "web/build/figure.typ",
      `${OUT}/${figure.replace(/svg$/, "pdf")}`,
    );
  }
}

rmSync(OUT, { recursive: true, force: true });
for (const asset of assets) cpSync(asset, `${OUT}/${asset}`);
writeDocs();
await writePlayground();
writePdfs();
console.log(
  `${OUT}/ is ready. To see it: python3 -m http.server --bind 127.0.0.1 --directory ${OUT}`,
);
