// An experiment's cell spaces, kept up with its run.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { cellPlayer } from "./player.js";

// All frames come each time, so a run that is going is asked less often than for its plots.
const PAUSE_MILLISECONDS = 5000;

/** An element whose `follow(address, status)` is to be given the address of a run's views, and each status of it. */
export function cellsView() {
  const [element, chosen] = [h("div.stack", { hidden: true }), new Map()];
  let [shown, asked] = [null, { run: null, at: 0 }];
  element.follow = async (address, { run, state, rows }) => {
    const extent = String([run, state, rows]);
    const isTooSoon = state === "running" && run === asked.run && Date.now() - asked.at < PAUSE_MILLISECONDS;
    if (extent === shown || isTooSoon) return;
    const { spaces } = await get(`${address}/cells`);
    if (run !== asked.run) chosen.clear();
    [shown, asked, element.hidden] = [extent, { run, at: Date.now() }, spaces.length === 0];
    for (const { name } of spaces) chosen.set(name, chosen.get(name) ?? {});
    fill(
      element,
      spaces.map((space) => cellPlayer(space, chosen.get(space.name))),
    );
  };
  return element;
}
