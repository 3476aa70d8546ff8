// The gateway's diagram of one level, made to be selected from and linked in.

import { drawing } from "../api.js";
import { fill, h, s } from "../dom.js";
import { icon } from "../icons.js";
import { empty } from "../widgets.js";
import { Linking } from "./linking.js";

const ENLARGEMENT = 1.2;

/** Whether there is more to see inside a model. */
export const opens = (model) => model.coupled || Boolean(model.behaviour);
export const linkName = ([from, to]) => `${from.join(".")} → ${to.join(".")}`;

/** An element with `show()`, the `status` of linking, and `parentAt(element)` for where a dropped part would go. */
export function canvas(work) {
  const linking = new Linking(work);
  const picture = h("div.drawing");
  const element = h("div.canvas", { tabindex: -1 });
  let [drawn, level] = [];

  element.addEventListener("pointerdown", ({ target }) => {
    if (target.closest("[role=button], button")) return;
    // Leaving a field commits it, which must come before the selection changes.
    element.focus({ preventScroll: true });
    linking.cancel();
    work.select([]);
  });
  element.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    if (linking.status.textContent) linking.cancel();
    else work.select([]);
  });

  function draw({ svg, models: [own, ...components], links }) {
    const edge = (label, isSource) =>
      components.length > 0 &&
      linking.offer(h("button.edge", { type: "button", "aria-label": `New ${label} port` }, icon("plus"), label), {
        model: own.name,
        isSource,
      });
    const hadFocus = element.contains(document.activeElement);
    const focused = hadFocus && document.activeElement.ariaLabel;
    if (components.length > 0 || !own.coupled) {
      const diagram = drawing(svg);
      diagram.style.width = `${diagram.getAttribute("width") * ENLARGEMENT}px`;
      fill(picture, diagram);
      offerLinks(diagram, links, work);
      offerPorts(diagram, own, linking);
      for (const model of components) offerModel(diagram, model, work, linking);
    } else {
      fill(picture, empty("editor", `${own.name} is empty`, "Drag a part here, or choose one to add it."));
    }
    element.replaceChildren(edge("input", true) || "", picture, edge("output", false) || "", linking.overlay);
    const successor = [...element.querySelectorAll("[aria-label]")].find((one) => one.ariaLabel === focused);
    if (hadFocus) (successor ?? element).focus({ preventScroll: true });
    if (level === own.name) linking.refresh();
    else linking.cancel();
    level = own.name;
  }

  element.show = () => {
    if (drawn !== work.view) draw((drawn = work.view).level);
    for (const box of element.querySelectorAll("[data-model][role]")) {
      box.ariaPressed = work.selected.includes(box.dataset.model);
    }
  };
  element.parentAt = (target) => {
    if (!element.contains(target)) return null;
    const name = target.closest("[data-model]")?.dataset.model;
    const parent = work.view.level.models.find((model) => model.name === name && model.coupled) ?? work.level;
    return parent.name;
  };
  return Object.assign(element, { status: linking.status });
}

function pressable(element, label) {
  for (const [name, value] of Object.entries({ tabindex: 0, role: "button", "aria-label": label }))
    element.setAttribute(name, value);
  return element;
}

const isDeletion = ({ key }) => key === "Delete" || key === "Backspace";

function offerLinks(diagram, links, work) {
  for (const wire of diagram.querySelectorAll("[data-link]")) {
    const index = Number(wire.dataset.link);
    pressable(wire, `Link ${linkName(links[index])}`).append(
      s("path.reach", { d: wire.querySelector("path").getAttribute("d") }),
    );
    wire.addEventListener("keydown", (event) => isDeletion(event) && unlink(work, links[index]));
  }
}

/** The link is looked up when its turn comes, since an edit before it may have moved it. */
export function unlink(work, link) {
  const parent = work.level.name;
  const index = () => work.view.level.links.findIndex((one) => JSON.stringify(one) === JSON.stringify(link));
  return work.edit(() => ({ action: "unlink", parent, index: index() }));
}

function offerPorts(diagram, own, linking) {
  for (const tab of diagram.querySelectorAll(".port")) {
    const [port, isSource] = [tab.dataset.port, tab.classList.contains("input")];
    if (!(isSource ? own.inputs : own.outputs).some(({ name }) => name === port)) continue;
    linking.offer(pressable(tab, `${isSource ? "Input" : "Output"} ${own.name}.${port}`), {
      model: own.name,
      port,
      isSource,
    });
  }
}

function offerModel(diagram, model, work, linking) {
  // A large level draws only its first components. The inspector lists the rest.
  const box = [...diagram.querySelectorAll("[data-model]")].find((one) => one.dataset.model === model.name);
  if (!box) return;
  const { name } = model;
  const select = ({ shiftKey, ctrlKey, metaKey }) => {
    const others = work.selected.filter((other) => other !== name);
    if (!(shiftKey || ctrlKey || metaKey)) work.select([name]);
    else work.select(others.length < work.selected.length ? others : [...others, name]);
  };
  pressable(box, `Model ${name}`);
  if (model.coupled) linking.offer(box, { model: name }, { targetOnly: true });
  box.addEventListener("pointerdown", (event) => {
    box.focus({ preventScroll: true });
    select(event);
  });
  box.addEventListener("dblclick", () => opens(model) && work.enter(name));
  box.addEventListener("keydown", (event) => {
    if (isDeletion(event))
      work.edit({ action: "remove", models: work.selected.includes(name) ? work.selected : [name] });
    else if (event.key === "Enter" && opens(model)) work.enter(name);
    else if (event.key === "Enter" || event.key === " ") select(event);
    else return;
    event.preventDefault();
  });

  const handles = s("g", { transform: box.getAttribute("transform") });
  for (const dot of box.querySelectorAll("[data-port]")) {
    const [port, cx, cy] = [dot.dataset.port, dot.getAttribute("cx"), dot.getAttribute("cy")];
    const isSource = cx !== "0";
    const known = (isSource ? model.outputs : model.inputs).find((one) => one.name === port);
    if (!known) continue;
    const label = `${isSource ? "Output" : "Input"} ${name}.${port}`;
    const handle = s(
      "circle.handle",
      { cx, cy, r: 8 },
      s("title", [label, known.schema, known.unit].filter(Boolean).join(", ")),
    );
    handles.append(linking.offer(pressable(handle, label), { model: name, port, isSource }));
  }
  box.after(handles);
}
