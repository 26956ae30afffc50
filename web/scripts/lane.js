// One network on the page: its worker, its pictures and its result.

/** @import { Frame, Job, Order, Outcome, Report, Settings } from "./messages.js" */
/** @import { Pair } from "./plot.js" */
import { brief, colour, find, methodTitle } from "./page.js";
import { drawEigenvalues, drawLearning, drawOutput, drawUnits } from "./panels.js";
import { publishedError } from "./published.js";

/** @typedef {"starting" | "training" | "testing" | "tested" | "live" | "stopped" | "refused"} State */

export class Lane {
  /** @type {State} */ state = "starting";
  /** @type {Settings | undefined} */ settings;
  /** @type {Outcome | undefined} */ outcome;
  /** @type {Frame[]} */ #frames = [];
  /** @type {Pair[]} */ #errors = [];
  /** @type {Pair[]} */ #eigenvalues = [];
  #frameMs = 0;
  #windowFrames = 0;
  #exact = false;
  /** @type {Set<string>} The pictures to draw at the next frame of the screen. */
  #stale = new Set();
  #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  #resizes = new ResizeObserver(() => this.#redraw("trace", "learning", "eigenvalues"));

  /**
   * Adds itself to `parent`, and starts to train. The first lane there has `#test-error`.
   * @param {HTMLElement} parent
   * @param {Job} job
   * @param {() => void} onChange Called whenever `state` changes.
   */
  constructor(parent, job, onChange = () => {}) {
    this.job = job;
    this.onChange = onChange;
    const template = /** @type {HTMLTemplateElement} */ (find("#lane"));
    this.root = /** @type {HTMLElement} */ (find(".lane", template.content).cloneNode(true));
    if (!parent.childElementCount) this.#part("test-error").id = "test-error";
    parent.append(this.root);
    this.#resizes.observe(this.root);
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    this.#worker.onerror = () =>
      this.#receive({ kind: "refused", words: "The engine could not be loaded." });
    this.send({ kind: "start", job });
  }

  get isActive() {
    return this.state !== "stopped" && this.state !== "refused";
  }

  /** @param {Order} order */
  send(order) {
    this.#worker.postMessage(order);
  }

  stop() {
    this.#worker.terminate();
    if (this.isActive) this.#enter("stopped", "Stopped.");
  }

  remove() {
    this.#worker.terminate();
    this.state = "stopped";
    this.#resizes.disconnect();
    this.root.remove();
  }

  /** @param {string} name */
  #part(name) {
    return /** @type {HTMLElement} */ (find(`.${name}`, this.root));
  }

  /**
   * @param {State} state
   * @param {string} status
   */
  #enter(state, status) {
    this.state = this.root.dataset.state = state;
    this.#part("status").textContent = status;
    this.onChange();
  }

  /** @param {Report} report */
  #receive(report) {
    if (!this.isActive) return;
    switch (report.kind) {
      case "opened":
        [this.#exact, this.#frameMs, this.#windowFrames] = [
          report.exact,
          report.frameMs,
          report.windowFrames,
        ];
        return this.#open(report.settings);
      case "refused":
        this.#worker.terminate();
        this.#part("title").textContent = "This network cannot be trained";
        return this.#enter("refused", report.words);
      case "trained":
        for (const { done, error } of report.trials) {
          if (error) this.#errors.push([done, error]);
          this.#part("progress").setAttribute("value", String(done));
          this.#part("count").textContent = `${done} of ${this.settings?.train_trials} trials`;
        }
        return this.#redraw("learning");
      case "testing":
        return this.#enter("testing", "Testing, with learning off.");
      case "tested":
        return void this.#conclude(report.outcome);
      case "eigenvalues":
        this.#eigenvalues = report.values;
        return this.#redraw("eigenvalues");
      case "frames":
        this.#frames = [...this.#frames, ...report.frames].slice(-this.#windowFrames);
        if (report.live && this.state !== "live") this.#enter("live", "Running by itself.");
        return this.#redraw("trace");
    }
  }

  /** @param {Settings} settings */
  #open(settings) {
    this.settings = settings;
    const hinted = settings.task_hint === "true";
    const hint = settings.task === "oscillation" ? "" : hinted ? ", with a hint" : ", no hint";
    this.root.style.setProperty("--method", colour(settings.method));
    this.#part("title").textContent = methodTitle(settings.method) + hint;
    this.#part("subtitle").textContent =
      `${settings.units} units, network ${settings.replicate} of seed ${settings.seed}`;
    this.#part("progress").setAttribute("max", settings.train_trials);
    this.#part("key-hint").hidden = !hinted;
    this.#part("inexact").hidden = this.#exact;
    this.#enter("training", "Training. The output shown is of a copy, with learning off.");
  }

  /** @param {Outcome} outcome */
  async #conclude(outcome) {
    const settings = /** @type {Settings} */ (this.settings);
    const { error, solved, correct } = (this.outcome = outcome);
    this.#part("test-error").dataset.value = error ?? "NaN";
    this.#part("test-error").textContent = error === null ? "none" : brief(Number(error));
    let verdict = solved ? "solved" : "not solved";
    if (correct !== null) verdict = `${correct} of ${settings.test_trials} trials right`;
    this.#part("verdict").textContent = error === null ? "diverged" : verdict;
    this.#enter("tested", "Finding the eigenvalues.");

    const before = await publishedError(this.job, settings);
    if (before === undefined) return;
    const same = Number(before || NaN) === Number(error ?? NaN) || (!before && error === null);
    this.#part("published").textContent = before || "diverged";
    this.#part("recomputed").textContent = error ?? "diverged";
    this.#part("agreement").textContent = same ? "Every digit is the same." : "The digits differ.";
    this.#part("comparison").hidden = false;
  }

  /** @param {string[]} pictures */
  #redraw(...pictures) {
    if (!this.#stale.size) requestAnimationFrame(() => this.#draw());
    pictures.forEach((picture) => this.#stale.add(picture));
  }

  #draw() {
    const { settings } = this;
    const stale = this.#stale;
    this.#stale = new Set();
    if (!settings) return;
    const ink = colour(settings.method);
    const canvas = (/** @type {string} */ name) =>
      /** @type {HTMLCanvasElement} */ (this.#part(name));
    if (stale.has("trace") && this.#frames.length) {
      const trace = { frames: this.#frames, frameMs: this.#frameMs };
      drawOutput(canvas("output"), trace, ink);
      drawUnits(canvas("units"), trace, ink);
      const error = errorOf(this.#frames);
      this.#part("shown-error").textContent = Number.isFinite(error) ? brief(error) : "none";
    }
    if (stale.has("learning")) {
      drawLearning(canvas("learning"), this.#errors, Number(settings.train_trials), ink);
    }
    if (stale.has("eigenvalues")) {
      drawEigenvalues(canvas("eigenvalues"), this.#eigenvalues, Number(settings.g), ink);
    }
  }
}

/**
 * The squared error as a share of the target's variance.
 * @param {Frame[]} frames
 */
function errorOf(frames) {
  const sum = (/** @type {(frame: Frame) => number} */ term) =>
    frames.reduce((total, frame) => total + term(frame), 0);
  const mean = sum(({ target }) => target) / frames.length;
  return (
    sum(({ output, target }) => ((output ?? NaN) - target) ** 2) /
    sum(({ target }) => (target - mean) ** 2)
  );
}
