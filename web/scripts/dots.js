// Figure 3's panel for one method, in which each network is a dot that can be chosen.

/** @import { Group } from "./messages.js" */
import { brief, colour, methodTitle } from "./page.js";
import { SOLVED } from "./published.js";

/** @typedef {{ method: string, units: number, replicate: string, error: number }} Dot */

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [500, 380, 46, 26, 42];
/** The powers of ten at the ends of the error's axis. */
const [LOWEST, HIGHEST] = [-7, 1];
const GOLDEN_RATIO = 0.618034;

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} text
 */
function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/** @param {number} error */
function heightOf(error) {
  const power = Math.min(Math.max(Math.log10(error), LOWEST), HIGHEST);
  return TOP + ((HIGHEST - power) / (HIGHEST - LOWEST)) * (HEIGHT - TOP - BOTTOM);
}

/**
 * Rings the dot with this id, in front of its neighbours, and no other.
 * @param {string} id
 */
export function ring(id) {
  document.querySelector(".ring")?.remove();
  const dot = document.getElementById(id);
  if (!(dot instanceof SVGCircleElement) || !dot.parentElement) return;
  add(dot.parentElement, "circle", {
    cx: dot.cx.baseVal.value,
    cy: dot.cy.baseVal.value,
    r: 6,
    class: "ring",
  });
}

/** @param {Dot} dot */
export function describe({ method, units, replicate, error }) {
  const result = Number.isFinite(error) ? `published error ${brief(error)}` : "diverged";
  return `${methodTitle(method)}, ${units} units, network ${replicate}: ${result}`;
}

/**
 * @param {SVGElement} svg
 * @param {string} method
 */
function drawAxes(svg, method) {
  add(svg, "text", { x: LEFT, y: 15, class: "name" }, methodTitle(method));
  add(svg, "text", { x: (WIDTH + LEFT) / 2, y: HEIGHT - 4 }, "number of units");
  add(svg, "text", { transform: `translate(9 ${HEIGHT / 2}) rotate(-90)` }, "test error");
  for (let power = 0; power > LOWEST; power -= 2) {
    const y = heightOf(10 ** power);
    add(svg, "line", { x1: LEFT, x2: WIDTH, y1: y, y2: y });
    add(svg, "text", { x: LEFT - 17, y: y + 4 }, power ? `1e${power}` : "1");
  }
  const y = heightOf(SOLVED);
  add(svg, "line", { x1: LEFT, x2: WIDTH, y1: y, y2: y, class: "solved" });
}

/**
 * The panel is one stop for the Tab key, and the arrow keys move within it.
 * @param {Element} parent
 * @param {Group[]} groups One method's, by size.
 * @param {{ point: (dot: Dot) => void, choose: (dot: Dot) => void }} on
 */
export function drawDots(parent, groups, on) {
  const { method } = groups[0];
  const attributes = {
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "group",
    "aria-label": methodTitle(method),
  };
  const svg = /** @type {SVGSVGElement} */ (add(parent, "svg", attributes));
  drawAxes(svg, method);
  const band = (WIDTH - LEFT) / groups.length;
  const columns = groups.map(({ units, errors }, column) => {
    add(svg, "text", { x: LEFT + (column + 0.5) * band, y: HEIGHT - BOTTOM + 16 }, String(units));
    const dots = Object.entries(errors).map(([replicate, text]) => ({
      method,
      units,
      replicate,
      error: Number(text || Infinity),
    }));
    return dots
      .sort((a, b) => a.error - b.error)
      .map((dot, row) => {
        const [x, y] = [
          LEFT + (column + 0.14 + 0.72 * ((row * GOLDEN_RATIO) % 1)) * band,
          heightOf(dot.error),
        ];
        const circle = /** @type {SVGCircleElement} */ (
          add(svg, "circle", {
            id: `${method}-${units}-${dot.replicate}`,
            cx: x,
            cy: y,
            r: 2.4,
            fill: colour(method),
            tabindex: -1,
            role: "button",
            "aria-label": describe(dot),
          })
        );
        return { dot, circle, column, row, x, y };
      });
  });
  const marks = columns.flat();
  let current = marks[0];
  /** @param {typeof current} mark */
  const point = (mark) => {
    current.circle.tabIndex = -1;
    current.circle.classList.remove("pointed");
    current = mark;
    mark.circle.tabIndex = 0;
    mark.circle.classList.add("pointed");
    on.point(mark.dot);
  };
  current.circle.tabIndex = 0;

  // A dot is smaller than a finger, so the nearest one counts.
  /** @param {MouseEvent} event */
  const nearest = ({ clientX, clientY }) => {
    const at = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM()?.inverse());
    const distance = ({ x, y } = current) => Math.hypot(x - at.x, y - at.y);
    return marks.reduce((best, mark) => (distance(mark) < distance(best) ? mark : best));
  };
  svg.onpointermove = (event) => point(nearest(event));
  svg.onclick = (event) => {
    point(marks.find(({ circle }) => circle === event.target) ?? nearest(event));
    on.choose(current.dot);
  };
  svg.addEventListener("focusin", ({ target }) =>
    point(marks.find(({ circle }) => circle === target) ?? current),
  );
  svg.onkeydown = (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
      event.key
    ];
    if (move) columns[current.column + move[0]]?.[current.row + move[1]]?.circle.focus();
    else if (event.key === "Enter" || event.key === " ") on.choose(current.dot);
    else return;
    event.preventDefault();
  };
}
