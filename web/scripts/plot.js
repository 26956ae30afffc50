// A canvas with axes, in which one draws in the data's own units.

import { colour } from "./page.js";

/** @typedef {[number, number]} Pair */

const MARGIN = { left: 38, right: 12, top: 8, bottom: 20 };

export class Plot {
  /**
   * Clears the canvas, and fits it to its place on the screen.
   * @param {HTMLCanvasElement} canvas
   * @param {Pair} xRange
   * @param {Pair} yRange
   * @param {boolean} square Whether both axes get the same length.
   */
  constructor(canvas, xRange, yRange, square = false) {
    const { clientWidth, clientHeight } = canvas;
    canvas.width = clientWidth * devicePixelRatio;
    canvas.height = clientHeight * devicePixelRatio;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.lineJoin = "round";
    this.width = clientWidth - MARGIN.left - MARGIN.right;
    this.height = clientHeight - MARGIN.top - MARGIN.bottom;
    if (square) this.width = this.height = Math.min(this.width, this.height);
    this.xRange = xRange;
    this.yRange = yRange;
  }

  /**
   * @param {Pair} point
   * @returns {Pair}
   */
  pixel([x, y]) {
    const [[left, right], [low, high]] = [this.xRange, this.yRange];
    const down = Math.min(Math.max((high - y) / (high - low), 0), 1);
    return [
      MARGIN.left + ((x - left) / (right - left)) * this.width,
      MARGIN.top + down * this.height,
    ];
  }

  /**
   * The point under a pointer.
   * @param {PointerEvent} event
   * @returns {Pair}
   */
  pointAt({ offsetX, offsetY }) {
    const [[left, right], [low, high]] = [this.xRange, this.yRange];
    return [
      left + ((offsetX - MARGIN.left) / this.width) * (right - left),
      high - ((offsetY - MARGIN.top) / this.height) * (high - low),
    ];
  }

  /**
   * @param {[number, string][]} xTicks
   * @param {[number, string][]} yTicks
   */
  axes(xTicks, yTicks) {
    const { pen, xRange, yRange } = this;
    pen.fillStyle = colour("muted");
    pen.textAlign = "center";
    for (const [x, label] of xTicks) {
      const [across, down] = this.pixel([x, yRange[0]]);
      pen.fillText(label, across, down + 15);
    }
    pen.textAlign = "right";
    for (const [y, label] of yTicks) {
      this.line(
        xRange.map((x) => [x, y]),
        colour("rule"),
        1,
      );
      pen.fillText(label, MARGIN.left - 5, this.pixel([0, y])[1] + 4);
    }
  }

  /**
   * @param {Pair[]} points Those that are not finite are left out.
   * @param {string} ink
   * @param {number} width
   * @param {number[]} dashes
   */
  line(points, ink, width, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    for (const point of points) if (Number.isFinite(point[1])) pen.lineTo(...this.pixel(point));
    pen.setLineDash(dashes);
    pen.strokeStyle = ink;
    pen.lineWidth = width;
    pen.stroke();
  }

  /**
   * @param {Pair[]} points
   * @param {string} ink
   * @param {number} radius
   */
  dots(points, ink, radius) {
    this.pen.fillStyle = ink;
    for (const point of points) {
      this.pen.beginPath();
      this.pen.arc(...this.pixel(point), radius, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }
}

/**
 * @param {number[]} values
 * @param {string} unit
 * @returns {[number, string][]}
 */
export function ticks(values, unit = "") {
  return values.map((value) => [value, `${value}${unit}`.replace("-", "−")]);
}
