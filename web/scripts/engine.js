// Loads the WebAssembly engine, and speaks JSON to it.

/** The engine's own words for a setting that it will not take. */
export class Refusal extends Error {}

/** @typedef {(command: string, fields?: object) => any} Engine */

/**
 * @param {string} build
 * @returns {Promise<Engine>}
 */
async function instantiate(build) {
  const response = await fetch(new URL(`${build}.wasm`, import.meta.url));
  if (!response.ok) throw new Error(`${build}.wasm could not be loaded`);
  const { instance } = await WebAssembly.instantiate(await response.arrayBuffer());
  const { memory, reserve, call, reply } = /** @type {any} */ (instance.exports);
  return (command, fields) => {
    const request = new TextEncoder().encode(JSON.stringify({ command, ...fields }));
    // Any call may grow the memory, so its buffer is taken only afterwards.
    const start = reserve(request.length) >>> 0;
    new Uint8Array(memory.buffer).set(request, start);
    const length = call();
    const answer = JSON.parse(
      new TextDecoder().decode(new Uint8Array(memory.buffer, reply() >>> 0, length)),
    );
    if ("refusal" in answer) throw new Refusal(answer.refusal);
    return answer.ok;
  };
}

/**
 * The build that gives the published bits if this browser can, and otherwise the plain one.
 * @param {boolean} plain
 */
export async function loadEngine(plain) {
  if (!plain) {
    try {
      const engine = await instantiate("relaxed");
      if (engine("is_exact")) return { engine, exact: true };
    } catch (error) {
      if (!(error instanceof WebAssembly.CompileError)) throw error;
    }
  }
  return { engine: await instantiate("plain"), exact: false };
}
