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

/** A field for each `{name, value, default}`, with `values()` for those that are filled in. `given` are by name. */
export function parameterFields(parameters, given) {
  const own = new Map(parameters.map((one) => [one.name, one.value ?? one.default]));
  const values = new Map(Object.entries(given));
  const controls = [...new Set([...own.keys(), ...values.keys()])].map((name) =>
    input(name, values.get(name), { placeholder: own.get(name) }),
  );
  const element = h(
    "div.rows",
    controls.map((control) => field(control.name, control)),
  );
  const filled = () => controls.filter(({ value }) => value.trim()).map(({ name, value }) => [name, value]);
  return Object.assign(element, { values: () => Object.fromEntries(filled()) });
}

/** Shows a dialog, and resolves to its `returnValue`. `content` is given the function that closes it. */
function modal(title, content) {
  return new Promise((resolve) => {
    const onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
    const dialog = h(
      "dialog",
      { onclose, "aria-label": title },
      h("h2", title),
      content((value) => dialog.close(value)),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}

/** Resolves to whether the user agreed. */
export async function confirmed(question, consequence, action) {
  const content = (close) => [
    h("p", consequence),
    h(
      "div.actions",
      button("Cancel", () => close("")),
      button(action, () => close("yes"), { kind: "danger" }),
    ),
  ];
  return (await modal(question, content)) === "yes";
}

/** A form in a dialog, which stays open, with the cause under the title `failure`, if `submit` throws. */
export function ask(title, { action, failure, submit }, ...fields) {
  return modal(title, (close) => {
    const outcome = h("div.stack");
    const actions = h(
      "div.actions",
      button("Cancel", () => close("")),
      h("button.primary", action),
    );
    return form({ submit: () => submit().then(() => close("")), outcome, failure }, fields, outcome, actions);
  });
}

/** Makes click handlers that show in `outcome`, under the title `failure`, what their action throws. */
export const attempts = (outcome) => (failure, action) => async (event) => {
  fill(outcome);
  try {
    await action(event);
  } catch (error) {
    fill(outcome, problem(failure, error));
  }
};
