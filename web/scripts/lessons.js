// The guided experiments. Each starts with the first network of the published seed, and says what
// happened to the networks on the screen, whatever that was.

/** @import { Outcome, Settings } from "./messages.js" */
import { solvedCount } from "./published.js";

/**
 * @typedef {object} Lesson
 * @property {string} name
 * @property {string} title
 * @property {string} question
 * @property {Settings} settings
 * @property {(first: Outcome, second: Outcome) => Promise<string>} conclude
 */

/** The interval task, made small enough to learn in seconds. */
export const TIMING = {
  task: "interval",
  task_hint: "true",
  tau_ms: "30",
  dt_ms: "10",
  longest_delay_ms: "1500",
  test_trials: "100",
  train_trials: "300",
  versus: "no-hint",
};

/**
 * @param {Outcome} full
 * @param {Outcome} force
 */
function whoSolved(full, force) {
  if (full.solved === force.solved)
    return `Here ${full.solved ? "both" : "neither"} solved the task.`;
  return `Here only ${full.solved ? "full-FORCE" : "FORCE"} solved the task.`;
}

/** @type {Lesson[]} */
export const LESSONS = [
  {
    name: "size",
    title: "Fewer units",
    question:
      "Two networks of 200 units must make the grey wave after each input pulse. FORCE learns only " +
      "how to read the output, and feeds that back. full-FORCE learns every connection, by copying " +
      "a second network that is shown the answer. Which one keeps the wave once learning is off?",
    settings: { units: "200", seed: "2" },
    conclude: async (full, force) =>
      `${whoSolved(full, force)} Of our published networks of this size, ` +
      `${await solvedCount("full-force", 200, 0)} solve it with full-FORCE and ` +
      `${await solvedCount("force", 200, 0)} with FORCE. Compare the eigenvalues: full-FORCE pulls ` +
      "most of them toward zero, and FORCE moves only a few. Now knock the networks. A " +
      "network this small can lose its way for good; try again after training with noise.",
  },
  {
    name: "noise",
    title: "Noise",
    question:
      "With 500 units both methods usually learn the wave, so this is a fair place to add noise. " +
      "Every unit now gets its own random input, in training and in the test. Which network bears " +
      "it? These are larger, and take a minute or two.",
    settings: { units: "500", noise_per_ms: "0.01", seed: "2" },
    conclude: async (full, force) =>
      `${whoSolved(full, force)} Of our published networks of this size, noise takes FORCE from ` +
      `${await solvedCount("force", 500, 0)} solved to ${await solvedCount("force", 500, 0.01)}, ` +
      `and full-FORCE from ${await solvedCount("full-force", 500, 0)} to ` +
      `${await solvedCount("full-force", 500, 0.01)}. We chose this level because the gap is ` +
      "widest there. With ten times the noise, both methods nearly always fail.",
  },
  {
    name: "hint",
    title: "A hint",
    question:
      "Two pulses arrive. The network must wait as long again as the gap between them, and then " +
      "make a bump. Nothing in the target says how to keep time through the silence. So one " +
      "network's teacher also gets a hint, in training only: a ramp that rises until the second " +
      "pulse and then falls. Does it help in the test, where there is no hint?",
    settings: { ...TIMING, units: "200", seed: "2" },
    conclude: async (hinted, plain) =>
      `Of ${TIMING.test_trials} new intervals, the network trained with the hint timed ` +
      `${hinted.correct} correctly, and the one without it ${plain.correct}. Networks this small ` +
      "vary a lot, so try a few. The task is smaller than the paper's, with slower units and gaps " +
      "of up to 1.5 s. We chose it on another seed, as one that is quick and shows the effect.",
  },
];

/**
 * The lesson whose settings these are, on any of its networks.
 * @param {URLSearchParams} address
 */
export function lessonOf(address) {
  const given = [...address].filter(([name]) => name !== "replicate" && name !== "build");
  return LESSONS.find(
    ({ settings }) =>
      given.length === Object.keys(settings).length &&
      given.every(([name, value]) => settings[name] === value),
  );
}
