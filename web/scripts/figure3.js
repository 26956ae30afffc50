// The page on which a dot of Figure 3 trains its network again.

import { changed, jobsOf, linkTo } from "./address.js";
import { describe, drawDots, ring } from "./dots.js";
import { Lane } from "./lane.js";
import { find } from "./page.js";
import { published } from "./published.js";

const { seed, groups } = await published;
/** @type {Lane | undefined} */
let lane;

function start() {
  const address = new URLSearchParams(location.search);
  lane?.remove();
  ring(["method", "units", "replicate"].map((name) => address.get(name)).join("-"));
  find("#chosen").hidden = !address.has("units");
  if (!address.has("units")) return;
  find("#to-playground").setAttribute("href", `playground.html${linkTo(address)}`);
  lane = new Lane(find("#lanes"), jobsOf(address)[0]);
}

for (const method of ["full-force", "force"]) {
  const sizes = groups.filter((group) => group.method === method && group.noise === 0);
  drawDots(
    find("#dots"),
    sizes.sort((a, b) => a.units - b.units),
    {
      point: (dot) => (find("#pointed").textContent = describe(dot)),
      choose: ({ units, replicate }) => {
        const address = new URLSearchParams(location.search);
        history.pushState(
          null,
          "",
          linkTo(changed(address, { method, units: String(units), seed, replicate })),
        );
        start();
        find(".lane header").scrollIntoView({ block: "center" });
      },
    },
  );
}
find("#stop").onclick = () => lane?.stop();
addEventListener("popstate", start);
start();
