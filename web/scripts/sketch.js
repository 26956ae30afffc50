// The pad on which the reader draws one period of a target, by pointer or by keyboard.

/** @import { Pair } from "./plot.js" */
import { colour } from "./page.js";
import { Plot, ticks } from "./plot.js";

const POINTS = 32;
const PERIOD_S = 2;
const HIGHEST = 1.5;

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Sketch {
  #heights = Array.from({ length: POINTS }, (_, i) => {
    const angle = (2 * Math.PI * i) / POINTS;
    return 0.7 * Math.sin(2 * angle) + 0.4 * Math.sin(3 * angle);
  });
  /** The point that was last moved, or that the arrow keys will move. */
  #cursor = 0;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#drag(event, false);
    };
    canvas.onpointermove = (event) => {
      if (canvas.hasPointerCapture(event.pointerId)) this.#drag(event, true);
    };
    canvas.onkeydown = (event) => this.#press(event);
    new ResizeObserver(() => this.#draw()).observe(canvas);
  }

  /** The heights, as the address holds them. */
  get text() {
    return this.#heights.map((height) => Number(height.toFixed(2))).join(",");
  }

  set text(text) {
    const heights = text.split(",").map(Number);
    if (heights.length > 1 && heights.every(Number.isFinite)) this.#heights = heights;
    this.#cursor = 0;
    this.#draw();
  }

  /**
   * @param {PointerEvent} event
   * @param {boolean} joined Whether to fill in the points that a quick stroke has jumped over.
   */
  #drag(event, joined) {
    const heights = this.#heights;
    const [time, y] = this.#draw().pointAt(event);
    const to = clamp(Math.round((time / PERIOD_S) * heights.length), 0, heights.length - 1);
    const from = joined ? this.#cursor : to;
    heights[to] = clamp(y, -HIGHEST, HIGHEST);
    for (let i = Math.min(from, to) + 1; i < Math.max(from, to); i++) {
      heights[i] = heights[from] + ((heights[to] - heights[from]) * (i - from)) / (to - from);
    }
    this.#cursor = to;
    this.#draw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const move = {
      ArrowLeft: [-1, 0],
      ArrowRight: [1, 0],
      ArrowUp: [0, 0.1],
      ArrowDown: [0, -0.1],
    }[event.key];
    if (!move) return;
    event.preventDefault();
    const heights = this.#heights;
    this.#cursor = clamp(this.#cursor + move[0], 0, heights.length - 1);
    heights[this.#cursor] = clamp(heights[this.#cursor] + move[1], -HIGHEST, HIGHEST);
    this.#draw();
  }

  #draw() {
    const heights = this.#heights;
    const plot = new Plot(this.canvas, [0, PERIOD_S], [-HIGHEST, HIGHEST]);
    /** @type {Pair[]} */
    const points = heights.map((height, i) => [(i * PERIOD_S) / heights.length, height]);
    plot.axes(ticks([0, 1, 2], " s"), ticks([-1, 0, 1]));
    plot.line([...points, [PERIOD_S, heights[0]]], colour("target"), 5);
    plot.dots(points, colour("muted"), 2);
    plot.dots([points[this.#cursor]], colour("ink"), 4.5);
    return plot;
  }
}
