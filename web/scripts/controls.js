// The form, which shows an address and makes the next one.

/** @import { Settings } from "./messages.js" */
import { changed, rivalOf } from "./address.js";
import { TIMING } from "./lessons.js";
import { find } from "./page.js";
import { Sketch } from "./sketch.js";

const NUMBERS = ["units", "noise_per_ms", "train_trials", "seed", "replicate"];
const WITHOUT_TIMING = Object.fromEntries(Object.keys(TIMING).map((name) => [name, ""]));

export class Controls {
  #address = new URLSearchParams();
  #sketch = new Sketch(find("#sketch canvas"));

  /** @param {(address: URLSearchParams) => void} go */
  constructor(go) {
    find("#controls").onsubmit = (event) => {
      event.preventDefault();
      go(this.#read());
      // On a phone the networks are above the form, and out of sight.
      if (find("#lanes").getBoundingClientRect().top < 0) find("#lanes").scrollIntoView();
    };
    this.#field("target").onchange = () => {
      const target = this.#field("target").value;
      const task = target === "timing" ? TIMING : WITHOUT_TIMING;
      go(
        changed(this.#read(), { ...task, drawing: target === "drawing" ? this.#sketch.text : "" }),
      );
    };
  }

  /** @param {string} name */
  #field(name) {
    return /** @type {HTMLInputElement} */ (find(`#controls [name=${name}]`));
  }

  #read() {
    const values = Object.fromEntries(
      NUMBERS.map((name) => [name, this.#field(name).value.trim()]),
    );
    const drawing = this.#address.has("drawing") ? this.#sketch.text : "";
    const next = changed(this.#address, { ...values, drawing, versus: "" });
    const versus = this.#field("versus").value;
    return versus === rivalOf(next) ? next : changed(next, { versus });
  }

  /** @param {URLSearchParams} address */
  show(address) {
    this.#address = address;
    const drawing = address.get("drawing");
    const isTiming = address.get("task") === TIMING.task;
    for (const name of NUMBERS) this.#field(name).value = address.get(name) ?? "";
    this.#field("target").value = drawing !== null ? "drawing" : isTiming ? "timing" : "wave";
    this.#field("versus").value = rivalOf(address);
    find("#sketch").hidden = drawing === null;
    if (drawing) this.#sketch.text = drawing;
    const others = [...address].filter(
      ([name]) => ![...NUMBERS, "versus", "drawing"].includes(name),
    );
    const words = others.map(([name, value]) => `${name}=${value}`).join(", ");
    find("#others").textContent = words && `Also in the address: ${words}`;
  }

  /** @param {Settings} settings The engine's values, which an empty field stands for. */
  showDefaults(settings) {
    for (const name of NUMBERS) this.#field(name).placeholder = settings[name];
  }
}
