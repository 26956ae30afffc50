// The playground: everything on it follows from the address.

/** @import { Order } from "./messages.js" */
import { changed, jobsOf, linkTo } from "./address.js";
import { Controls } from "./controls.js";
import { Lane } from "./lane.js";
import { LESSONS, lessonOf } from "./lessons.js";
import { find } from "./page.js";

/** The most that each button moves a unit's state. */
const KNOCKS = { nudge: 0.05, knock: 1 };

/** @type {Lane[]} */
let lanes = [];
const controls = new Controls(go);
const silence = /** @type {HTMLInputElement} */ (find("#silence"));
const tabs = LESSONS.map(({ name, title, settings }, index) => {
  const tab = document.createElement("a");
  tab.id = `lesson-${name}`;
  tab.textContent = `${index + 1}. ${title}`;
  tab.href = linkTo(new URLSearchParams(settings));
  return tab;
});

function currentAddress() {
  return new URLSearchParams(location.search || LESSONS[0].settings);
}

/** @param {URLSearchParams} address */
function go(address) {
  history.pushState(null, "", linkTo(address));
  start();
}

function start() {
  const address = currentAddress();
  const lesson = lessonOf(address);
  tabs.forEach((tab, index) => (tab.ariaCurrent = String(LESSONS[index] === lesson)));
  find("#question").textContent =
    lesson?.question ??
    "This is an experiment of your own. Its address holds every setting, so you can share it.";
  find("#conclusion").textContent = "";
  controls.show(address);
  showSilence("0");
  lanes.forEach((lane) => lane.remove());
  lanes = jobsOf(address).map((job) => new Lane(find("#lanes"), job, update));
  update();
}

async function update() {
  const [first, second] = lanes;
  const isLive = ({ state } = first) => state === "live";
  if (first.settings) controls.showDefaults(first.settings);
  find("#stop").toggleAttribute("disabled", !lanes.some((lane) => lane.isActive));
  find("#disturb").toggleAttribute(
    "disabled",
    !lanes.some(isLive) || lanes.some((lane) => lane.isActive && !isLive(lane)),
  );
  const lesson = lessonOf(currentAddress());
  if (!lesson || !first.outcome || !second?.outcome) return;
  const conclusion = await lesson.conclude(first.outcome, second.outcome);
  if (first === lanes[0]) find("#conclusion").textContent = conclusion;
}

/** @param {string} percent */
function showSilence(percent) {
  silence.value = percent;
  find("#silenced").textContent = `${percent} %`;
}

/** @param {Order} order */
function sendAll(order) {
  lanes.forEach((lane) => lane.send(order));
}

find("#lessons").append(...tabs);
find("#stop").onclick = () => lanes.forEach((lane) => lane.stop());
for (const [id, size] of Object.entries(KNOCKS)) {
  find(`#${id}`).onclick = () => sendAll({ kind: "knock", size });
}
find("#restore").onclick = () => {
  showSilence("0");
  sendAll({ kind: "copy" });
};
find("#another").onclick = () => {
  const replicate = Number(lanes[0].settings?.replicate ?? currentAddress().get("replicate") ?? 1);
  go(changed(currentAddress(), { replicate: String(replicate + 1 || 1) }));
};
silence.oninput = () => {
  showSilence(silence.value);
  sendAll({ kind: "silence", share: Number(silence.value) / 100 });
};
addEventListener("popstate", start);
start();
