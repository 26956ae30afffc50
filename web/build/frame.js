// What surrounds the content of every page.

import { posix } from "node:path";

export const ARTICLE = "docs/replication.html";
const SECTIONS = [
  ["Article", ARTICLE],
  ["Playground", "playground.html"],
  ["Figure 3", "figure3.html"],
  ["Docs", "README.html"],
];
/** The browser itself then refuses any other server, and any script but ours. */
const POLICY =
  "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self' 'unsafe-inline'; img-src 'self' data:";

/**
 * @param {string} from The path of the page that the link is on.
 * @param {string} to
 * @param {string} html
 */
export function link(from, to, html) {
  const current = from === to ? ' aria-current="page"' : "";
  return `<a href="${posix.relative(posix.dirname(from), to)}"${current}>${html}</a>`;
}

/** @param {{ path: string, title: string, content: string, side?: string, script?: string }} page */
export function framed({ path, title, content, side, script }) {
  const root = "../".repeat(path.split("/").length - 1);
  const interactive = `<link rel="stylesheet" href="${root}styles/playground.css">
<script type="module" src="${root}scripts/${script}"></script>`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title>
<link rel="icon" href="${root}styles/icon.svg">
<link rel="stylesheet" href="${root}styles/site.css">
${script ? interactive : ""}
</head>
<body>
<a class="skip" href="#content">Skip to the content</a>
<header class="top"><nav aria-label="Site">
<a class="brand" href="${root}index.html">fullforce</a>
${SECTIONS.map(([name, to]) => link(path, to, name)).join("\n")}
</nav></header>
<div class="page${side ? " with-side" : ""}">
${side ? `<nav class="side" aria-label="Contents">${side}</nav>` : ""}
<main id="content" class="${side ? "prose" : ""}${path === ARTICLE ? " article" : ""}">
${content}
</main>
</div>
</body>
</html>
`;
}
