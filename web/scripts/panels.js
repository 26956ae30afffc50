// The four pictures of a network.

/** @import { Frame } from "./messages.js" */
/** @import { Pair } from "./plot.js" */
import { colour } from "./page.js";
import { Plot, ticks } from "./plot.js";

/** @typedef {{ frames: Frame[], frameMs: number }} Trace */

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Trace} trace
 * @param {Pair} yRange
 * @param {number[]} yTicks
 */
function overTime(canvas, { frames, frameMs }, yRange, yTicks) {
  const seconds = Math.round((frames.length * frameMs) / 1000);
  const plot = new Plot(canvas, [0, seconds], yRange);
  plot.axes(
    ticks(
      [0, 1, 2, 3, 4].map((i) => (i * seconds) / 4),
      " s",
    ),
    ticks(yTicks),
  );
  /** @type {(value: (frame: Frame) => number | null, ink: string, width: number) => void} */
  return (value, ink, width) =>
    plot.line(
      frames.map((frame, i) => [(i * frameMs) / 1000, value(frame) ?? NaN]),
      ink,
      width,
    );
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Trace} trace
 * @param {string} ink
 */
export function drawOutput(canvas, trace, ink) {
  const draw = overTime(canvas, trace, [-2.2, 2.1], [-1, 0, 1]);
  draw((frame) => 0.45 * frame.input - 2.15, colour("ink"), 1);
  draw((frame) => frame.target, colour("target"), 5);
  draw((frame) => frame.hint, colour("hint"), 1.25);
  draw((frame) => frame.output, ink, 1.75);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Trace} trace
 * @param {string} ink
 */
export function drawUnits(canvas, trace, ink) {
  const count = trace.frames[0].rates.length;
  const numbers = Array.from({ length: count }, (_, unit) => unit + 1);
  const draw = overTime(canvas, trace, [0.5, count + 0.5], numbers);
  for (const unit of numbers) draw(({ rates }) => unit + 0.45 * (rates[unit - 1] ?? NaN), ink, 1.1);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Pair[]} errors Each trial's number and error.
 * @param {number} trials
 * @param {string} ink
 */
export function drawLearning(canvas, errors, trials, ink) {
  const plot = new Plot(canvas, [0, Math.max(trials, 1)], [-7, 1]);
  const powers = [0, -2, -4, -6];
  plot.axes(
    ticks([0, trials]),
    powers.map((power) => [power, power ? `1e${power}` : "1"]),
  );
  plot.line(
    errors.map(([trial, error]) => [trial, Math.log10(error)]),
    ink,
    1.5,
  );
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Pair[]} values
 * @param {number} gain The radius of the disc that a random network's eigenvalues fill.
 * @param {string} ink
 */
export function drawEigenvalues(canvas, values, gain, ink) {
  const reach = Math.ceil(Math.max(2, gain, ...values.flat().map(Math.abs)));
  const plot = new Plot(canvas, [-reach, reach], [-reach, reach], true);
  plot.axes(ticks([-reach, 0, reach]), ticks([-reach, 0, reach]));
  const angles = Array.from({ length: 65 }, (_, i) => (i * Math.PI) / 32);
  plot.line(
    angles.map((a) => [gain * Math.cos(a), gain * Math.sin(a)]),
    colour("muted"),
    1,
    [3, 3],
  );
  plot.dots(values, ink, 1.4);
}
