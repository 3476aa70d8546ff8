// The parts that can be added: by a click or a key, or by dragging one onto the canvas.

import { get } from "../api.js";
import { h } from "../dom.js";
import { input } from "../forms.js";
import { may } from "../gateway.js";
import { icon } from "../icons.js";
import { STARTER } from "./behaviour.js";
import { drag } from "./drag.js";

/** The catalogue has it unless the gateway's owner has turned portable models off. */
const PORTABLE = "Portable";

/** `parentAt(element)` names the coupled model that a part dropped there goes into, if any. */
export async function palette(work, parentAt) {
  const [{ classes }, { models }] = await Promise.all([
    get("api/catalogue"),
    may("read-schemas") ? get("store") : { models: [] },
  ]);
  const item = (label, symbol, part) => {
    const add = (parent) => parent && work.edit({ action: "add", parent, part });
    const content = () => [icon(symbol), h("span", label)];
    const onpointerdown = (event) => {
      if (event.button !== 0) return;
      const ghost = h("div.part.ghost", content());
      drag(event, {
        move: ({ clientX, clientY }, target) => {
          document.body.append(ghost);
          ghost.style.translate = `${clientX + 6}px ${clientY + 6}px`;
          ghost.classList.toggle("welcome", Boolean(parentAt(target)));
        },
        drop: (target) => {
          ghost.remove();
          add(parentAt(target));
        },
        cancel: () => ghost.remove(),
      });
    };
    return h(
      "button.part",
      {
        type: "button",
        "aria-label": `Add ${label}`,
        title: label,
        onpointerdown,
        onclick: () => add(work.level.name),
      },
      content(),
    );
  };
  const group = (title, items) => items.length > 0 && h("section", h("h3", title), items);
  const groups = h(
    "div.parts",
    group("New", [
      item("Coupled model", "editor", "coupled"),
      classes.some(({ name }) => name === PORTABLE) && item("Portable model", "namespace", { document: STARTER }),
    ]),
    group(
      "Catalogue",
      classes.filter(({ name }) => name !== PORTABLE).map(({ name }) => item(name, "catalogue", { class: name })),
    ),
    group(
      "Store",
      models.map(({ name }) => item(name, "models", { stored: name })),
    ),
  );
  const oninput = ({ target }) => {
    for (const part of groups.querySelectorAll("button")) {
      part.hidden = !part.textContent.toLowerCase().includes(target.value.trim().toLowerCase());
    }
  };
  return h(
    "div.palette",
    { role: "group", "aria-label": "Parts" },
    input("part", "", { type: "search", "aria-label": "Find a part", placeholder: "Find a part", oninput }),
    groups,
  );
}
