// Controls that take input.

import { fill, h } from "./dom.js";
import { plural } from "./format.js";
import { icon } from "./icons.js";
import { button, faint, problem } from "./widgets.js";

export function field(label, control, hint) {
  return h("label.field", h("span", label), control, hint && h("small", hint));
}

export function input(name, value, attributes = {}) {
  return h("input", { name, value, autocomplete: "off", spellcheck: "false", ...attributes });
}

/** Each option is `[value, label]`. */
export function select(name, options, chosen, onchange) {
  const option = ([value, label]) => h("option", { value, selected: String(value) === String(chosen) }, label);
  return h("select", { name, onchange }, options.map(option));
}

/** A form whose `submit` gives what to show in `outcome`. What it throws is shown under the title `failure`. */
export function form({ submit, outcome, failure }, ...children) {
  const onsubmit = async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      fill(outcome, await submit(event.submitter));
    } catch (error) {
      fill(outcome, problem(failure, error));
    }
    element.ariaBusy = null;
  };
  const element = h("form.stack", { onsubmit }, children);
  return element;
}

/** A place to drop or choose files. They are in its `files`. */
export function dropZone(prompt, hint, onchange) {
  const list = h("ul.files", { "aria-live": "polite" });
  const set = (files) => {
    zone.files = files;
    const remove = (file) => button("Remove", () => set(files.filter((other) => other !== file)), { kind: "quiet" });
    fill(
      list,
      files.map((file) => h("li", h("code", file.name), faint(plural(file.size, "byte")), remove(file))),
    );
    onchange?.(files);
  };
  const add = (files) => set([...zone.files.filter((old) => files.every((file) => file.name !== old.name)), ...files]);
  const chooser = h("input.unseen", { type: "file", multiple: true });
  chooser.addEventListener("change", () => {
    add([...chooser.files]);
    chooser.value = "";
  });
  const target = h("label.drop", icon("upload"), h("strong", prompt), h("small", hint), chooser);
  const zone = Object.assign(h("div", target, list), { files: [], add, clear: () => set([]) });
  acceptDrops(target, add);
  return zone;
}

export function acceptDrops(element, take) {
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    element.classList.add("over");
  });
  element.addEventListener("dragleave", () => element.classList.remove("over"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("over");
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
  return element;
}

/** Resolves to whether the user agreed. */
export function confirmed(question, consequence, action) {
  return new Promise((resolve) => {
    const onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
    const answers = [
      button("Cancel", () => dialog.close()),
      button(action, () => dialog.close("yes"), { kind: "danger" }),
    ];
    const dialog = h("dialog", { onclose, "aria-label": question }, h("h2", question), h("p", consequence));
    dialog.append(h("div.actions", answers));
    document.body.append(dialog);
    dialog.showModal();
  });
}
