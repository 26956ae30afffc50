// The published networks of Figures 3 and 5.

/** @import { Job, Published, Settings } from "./messages.js" */

/** A test error under this counts as solving the task. */
export const SOLVED = 0.01;

/** The settings that tell one published network from another. The rest were at their defaults. */
const VARIED = ["method", "units", "noise_per_ms", "seed", "replicate"];

/** @type {Promise<Published>} */
export const published = fetch(new URL("published.json", import.meta.url)).then((file) =>
  file.json(),
);

/**
 * @param {string} method
 * @param {number} units
 * @param {number} noise
 */
async function errorsOf(method, units, noise) {
  const { groups } = await published;
  const found = groups.find((g) => g.method === method && g.units === units && g.noise === noise);
  return found?.errors ?? {};
}

/**
 * The published error of the network that this job trains, if it has one.
 * @param {Job} job
 * @param {Settings} settings As the engine completed them.
 * @returns {Promise<string | undefined>}
 */
export async function publishedError(job, settings) {
  const comparable = job.drawing === null && job.settings.every(([name]) => VARIED.includes(name));
  if (!comparable || settings.seed !== (await published).seed) return undefined;
  const { method, units, noise_per_ms: noise, replicate } = settings;
  return (await errorsOf(method, Number(units), Number(noise)))[replicate];
}

/**
 * How many of the published networks solve the task, as "3 of 100".
 * @param {string} method
 * @param {number} units
 * @param {number} noise
 */
export async function solvedCount(method, units, noise) {
  const errors = Object.values(await errorsOf(method, units, noise));
  return `${errors.filter((error) => error && Number(error) < SOLVED).length} of ${errors.length}`;
}
