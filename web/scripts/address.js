// What an address asks for. The page keeps three names for itself, and the engine judges the rest.

/** @import { Job } from "./messages.js" */

const OWN_NAMES = ["versus", "drawing", "build"];

/**
 * A network whose method the address names trains alone, unless a rival is named too.
 * @param {URLSearchParams} address
 */
export function rivalOf(address) {
  return address.get("versus") ?? (address.has("method") ? "none" : "force");
}

/**
 * The network that the address names, and then its rival if it has one.
 * @param {URLSearchParams} address
 * @returns {Job[]}
 */
export function jobsOf(address) {
  const settings = [...address].filter(([name]) => !OWN_NAMES.includes(name));
  const job = {
    settings,
    drawing: address.get("drawing"),
    plain: address.get("build") === "plain",
  };
  const rival = rivalOf(address);
  if (rival === "none") return [job];
  /** @type {[string, string]} */
  const change = rival === "no-hint" ? ["task_hint", "false"] : ["method", rival];
  return [job, { ...job, settings: [...settings, change] }];
}

/**
 * The address with some values changed. An empty one removes its name.
 * @param {URLSearchParams} address
 * @param {Record<string, string>} changes
 */
export function changed(address, changes) {
  const next = new URLSearchParams(address);
  for (const [name, value] of Object.entries(changes)) {
    if (value) next.set(name, value);
    else next.delete(name);
  }
  return next;
}

/** @param {URLSearchParams} address */
export function linkTo(address) {
  return `?${address}`.replaceAll("%2C", ",");
}
