// An experiment's diagram, level by level, with the model that failed marked.

import { drawing, get } from "../api.js";
import { fill, h } from "../dom.js";
import { card, problem } from "../widgets.js";
import { address, runKey, views } from "./parts.js";

/** A card whose `follow(status)` is to be given each status of the run that is shown. */
export function diagramCard(level, remember) {
  const crumbs = h("nav.crumbs", { "aria-label": "Coupling level" });
  const picture = h("div.drawing", { tabindex: 0, role: "group", "aria-label": "Diagram" });
  let [status, latest] = [null, 0];
  const leadTo = (link, model) => {
    link.setAttribute("href", address(status, { level: model }));
    link.addEventListener("click", async (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      remember({ level: (level = model) });
      await draw();
      picture.focus({ preventScroll: true });
    });
    return link;
  };
  const draw = async () => {
    if (status.model === null) return fill(picture, h("p.remark", "It has no model yet."));
    const turn = ++latest;
    try {
      const { path, failed, svg } = await get(`${views(runKey(status))}/diagram`, { model: level });
      if (turn !== latest) return;
      fill(picture, drawing(svg));
      const links = picture.querySelectorAll("a");
      links.forEach((link) => leadTo(link, new URLSearchParams(link.getAttribute("href")).get("model")));
      const culprit = [...picture.querySelectorAll("[data-model]")].find((box) => failed.includes(box.dataset.model));
      culprit?.classList.add("failed");
      const outer = path.slice(0, -1).map((name) => [leadTo(h("a", name), name), h("span", "/")]);
      fill(
        crumbs,
        culprit && h("span.badge.bad", `${failed.at(-1)} failed`),
        outer.length > 0 ? [outer, h("span", path.at(-1))] : links.length > 0 && "Open a coupled model to see inside",
      );
    } catch (error) {
      if (turn !== latest) return;
      // Another run's model may not have this level.
      if (!level || error.status !== 404) return fill(picture, problem("It cannot be drawn", error));
      remember({ level: (level = null) });
      await draw();
    }
  };
  const identity = (one) => JSON.stringify([runKey(one), one.model, one.failed_model]);
  const follow = async (next) => {
    const isSame = status && identity(status) === identity(next);
    status = next;
    if (!isSame) await draw();
  };
  return Object.assign(card("Diagram", picture, crumbs), { follow });
}
