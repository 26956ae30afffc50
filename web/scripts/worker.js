// Trains and tests one network away from the page, and then keeps it running.

/** @import { Engine } from "./engine.js" */
/** @import { Job, Order, Progress, Report } from "./messages.js" */
import { Refusal, loadEngine } from "./engine.js";

const REPORT_MS = 80;
const TICK_MS = 30;
/** Above this size the eigenvalues take seconds, and are found only at the end. */
const MOST_UNITS_FOR_LIVE_EIGENVALUES = 350;

/** @param {Report} report */
const post = (report) => postMessage(report);

/** @type {Engine | undefined} Set once the trained network runs. */
let running;

/**
 * Makes a function that does `work` only so often that it takes about `share` of the time.
 * @param {number} share
 * @param {() => void} work
 */
function rationed(share, work) {
  let due = 0;
  return () => {
    const start = performance.now();
    if (start < due) return;
    work();
    due = start + (performance.now() - start) / share;
  };
}

/**
 * @param {Engine} engine
 * @param {(() => void)[]} glances What to show between trials.
 */
function train(engine, glances) {
  for (let finished = false; !finished;) {
    glances.forEach((glance) => glance());
    /** @type {Progress[]} */
    const trials = [];
    for (const end = performance.now() + REPORT_MS; !finished && performance.now() < end;) {
      const progress = engine("train");
      if (progress) trials.push(progress);
      else finished = true;
    }
    post({ kind: "trained", trials });
  }
}

/** @param {Job} job */
async function start({ settings: given, drawing, plain }) {
  const { engine, exact } = await loadEngine(plain);
  const { settings, frameMs } = engine("open", { settings: given, drawing });
  const windowFrames = Math.ceil((settings.task === "oscillation" ? 4000 : 12000) / frameMs);
  post({ kind: "opened", settings, exact, frameMs, windowFrames });

  /** @type {(frames: number, live: boolean) => void} */
  const run = (frames, live) => post({ kind: "frames", frames: engine("run", { frames }), live });
  const preview = () => {
    engine("copy");
    run(windowFrames, false);
  };
  const eigenvalues = () => post({ kind: "eigenvalues", values: engine("eigenvalues") });
  const glances = [rationed(0.15, preview)];
  if (Number(settings.units) <= MOST_UNITS_FOR_LIVE_EIGENVALUES) {
    glances.push(rationed(0.1, eigenvalues));
  }
  train(engine, glances);
  preview();
  post({ kind: "testing" });
  post({ kind: "tested", outcome: engine("test") });
  eigenvalues();

  running = engine;
  setInterval(() => run(Math.ceil(TICK_MS / frameMs), true), Math.max(TICK_MS, frameMs));
}

/** @param {unknown} error */
function refuse(error) {
  const words = error instanceof Error ? error.message : String(error);
  const own = error instanceof Refusal;
  post({ kind: "refused", words: own ? words : `The engine cannot run here: ${words}` });
}

addEventListener("message", (/** @type {MessageEvent<Order>} */ { data: order }) => {
  if (order.kind === "start") start(order.job).catch(refuse);
  else running?.(order.kind, order);
});
