// The rows of data/runs.csv that a browser can recompute from their method, size, noise and replicate.

/** @import { Group, Published } from "../scripts/messages.js" */
import { readFileSync } from "node:fs";

/** A row names what differs from the frozen settings, so it names these defaults. */
const DEFAULTS = ["noise_formula=demo", "precision=compensated"];
/** @type {Record<string, string[]>} */
const DEFAULTS_OF_METHOD = { "full-force": DEFAULTS, force: [...DEFAULTS, "force_warm_up=demo"] };

/**
 * The rows of a table, by the names of its columns.
 * @param {string} path
 */
export function readTable(path) {
  const [names, ...rows] = readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column]])));
}

/**
 * Those without noise are the dots of Figure 3.
 * @returns {Published}
 */
export function publishedRuns() {
  const figure = readTable("figures/fig3.csv");
  const { seed } = figure[0];
  /** @type {Map<string, Group>} */
  const groups = new Map();
  /** @type {(row: Record<string, string>, noise: number) => void} */
  const add = ({ method, units, replicate, test_error }, noise) => {
    const key = `${method} ${units} ${noise}`;
    const group = groups.get(key) ?? { method, units: Number(units), noise, errors: {} };
    group.errors[replicate] = test_error;
    groups.set(key, group);
  };
  for (const row of figure) add(row, 0);
  for (const row of readTable("data/runs.csv")) {
    const defaults = DEFAULTS_OF_METHOD[row.method];
    const noise = /noise_per_ms=(\S+)/.exec(row.other_settings);
    if (!defaults || !noise || row.task !== "oscillation" || row.train_trials !== "200") continue;
    const expected = [`seed=${seed}`, noise[0], ...defaults].sort().join(" ");
    if (row.other_settings.split(" ").sort().join(" ") === expected) add(row, Number(noise[1]));
  }
  return { seed, groups: [...groups.values()] };
}
