// The rows of data/runs.parquet that a browser can recompute from their method, size, noise and replicate.

/** @import { Group, Published } from "../scripts/messages.js" */
import { readFileSync } from "node:fs";
import { decompress } from "fzstd";
import { parquetReadObjects } from "hyparquet";

/** The columns in which a network that a browser can recompute may differ from a dot of Figure 3. */
const FREE = ["key", "units", "noise_per_ms", "replicate", "test_error", "commit", "check"];

/** @type {(path: string) => Promise<Record<string, string>[]>} */
const readParquet = async (path) => {
  const rows = await parquetReadObjects({
    file: new Uint8Array(readFileSync(path)).buffer,
    compressors: { ZSTD: (bytes) => decompress(bytes) },
  });
  const written = (/** @type {[string, unknown]} */ [name, value]) => [name, String(value ?? "")];
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(written)));
};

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
 * @returns {Promise<Published>}
 */
export async function publishedRuns() {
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
  const runs = await readParquet("data/runs.parquet");
  /** @type {(row: Record<string, string>) => string} */
  const settings = (row) =>
    JSON.stringify(Object.entries(row).filter(([name]) => !FREE.includes(name)));
  const errors = new Set(figure.map((row) => Number(row.test_error)));
  const isDot = (/** @type {Record<string, string>} */ row) =>
    row.seed === seed && row.train_trials === "200" && errors.has(Number(row.test_error));
  const ofDots = new Set(runs.filter(isDot).map(settings));
  for (const row of runs) {
    const noise = Number(row.noise_per_ms);
    if (noise > 0 && ofDots.has(settings(row))) add(row, noise);
  }
  return { seed, groups: [...groups.values()] };
}
