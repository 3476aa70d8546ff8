// The properties of the selected component, or else of the level itself.

import { fill, h } from "../dom.js";
import { field, input, select } from "../forms.js";
import { modelLink } from "../models/parts.js";
import { button, faint, iconButton } from "../widgets.js";
import { linkName, opens, unlink } from "./canvas.js";

const SIDES = [
  ["inputs", "Inputs", "input"],
  ["outputs", "Outputs", "output"],
];

/** An element with `show()`. It is rebuilt only when it needs other controls, so that typing is never interrupted. */
export function inspector(work) {
  const element = h("div.inspector", { role: "group", "aria-label": "Properties" });
  let [subject, shape] = [];
  element.show = () => {
    const { models, links, domains } = work.view.level;
    const model = models.find(({ name }) => name === work.selected[0]) ?? work.level;
    const isLevel = model === work.level;
    const own = links.filter((link) => isLevel || link.some(([name]) => name === model.name));
    const names = (items) => items.map(({ name }) => name);
    const next = JSON.stringify([
      work.selected.length,
      isLevel && names(models.slice(1)),
      model.class,
      own.length,
      [model.inputs, model.outputs, model.parameters].map(names),
    ]);
    const isSame = subject && [subject.model.name, subject.renamedTo].includes(model.name);
    if (!isSame || next !== shape) {
      const focused = element.contains(document.activeElement) && document.activeElement;
      subject = new Subject(work, model);
      fill(element, work.selected.length > 1 ? several(work) : properties(subject, own, isLevel));
      if (focused && !element.contains(document.activeElement)) {
        ([...element.querySelectorAll("input")].find(({ name }) => name === focused.name) ?? element).focus({
          preventScroll: true,
        });
      }
    }
    shape = next;
    subject.update(model, own);
    fill(
      suggestions,
      domains.map((value) => h("option", { value })),
    );
    element.append(suggestions);
  };
  const suggestions = h("datalist", { id: "domains" });
  element.tabIndex = -1;
  return element;
}

/** The model that the controls are about. It stays the same one through a change of name. */
class Subject {
  #updates = [];

  constructor(work, model) {
    Object.assign(this, { work, model });
  }

  /** `details` is a function where they depend on edits that are still under way. */
  edit(action, details) {
    return this.work.edit(() => ({
      action,
      model: this.model.name,
      ...(typeof details === "function" ? details() : details),
    }));
  }

  /** A field that shows what `read` gives of the model, unless it is being typed in, and gives `write` its changes. */
  bind(control, read, write) {
    let shown;
    control.addEventListener("change", () => write((shown = control.value)));
    this.onUpdate((model) => {
      const isTyped = document.activeElement === control && control.value !== shown;
      if (!isTyped && (this.work.pending === 0 || shown === undefined)) control.value = shown = read(model) ?? "";
    });
    return control;
  }

  onUpdate(update) {
    this.#updates.push(update);
  }

  update(model, links) {
    this.model = model;
    this.#updates.forEach((update) => update(model, links));
  }
}

const group = (title, ...content) => h("fieldset", h("legend", title), content);

function selectionActions(work) {
  const act = (action) => () => work.edit(() => ({ action, models: work.selected }));
  return [button("Nest", act("nest")), button("Remove", act("remove"), { kind: "danger" })];
}

function several(work) {
  return [
    h("h2", `${work.selected.length} components`),
    faint("Nesting puts them into a new coupled model, and keeps their links."),
    h("div.actions", selectionActions(work)),
  ];
}

function properties(subject, links, isLevel) {
  const { work, model } = subject;
  const name = subject.bind(
    input("model-name"),
    ({ name }) => name,
    (name) => {
      subject.renamedTo = name.trim();
      subject.edit("rename", { name });
    },
  );
  const placeholder = isLevel && work.view.level.path.length === 1 ? "This gateway" : "As its parent";
  const domain = subject.bind(
    input("domain", "", { list: "domains", placeholder }),
    ({ domain }) => domain,
    (uri) => subject.edit("set_domain", { uri }),
  );
  return [
    h(
      "h2",
      model.stored
        ? ["Stored model ", modelLink(model.stored)]
        : model.coupled
          ? "Coupled model"
          : model.behaviour
            ? "Portable model"
            : (model.class ?? "Atomic model"),
    ),
    field("Name", name),
    field("Domain", domain, "local:NAME, or a gateway's URL"),
    !model.coupled &&
      group(
        "Parameters",
        h(
          "div.rows",
          model.parameters.map((one, index) => parameter(subject, one, index)),
        ),
        adder("parameter", (name) => subject.edit("set_parameter", { name, value: "" })),
      ),
    SIDES.map((side) => ports(subject, side)),
    links.length > 0 &&
      group(
        "Links",
        links.map((_, index) => link(subject, index)),
      ),
    isLevel
      ? components(work)
      : h(
          "div.actions",
          opens(model) && button("Open", () => work.enter(subject.model.name)),
          button("Take out", () => work.isolate(subject.model.name)),
          selectionActions(work),
        ),
  ];
}

function parameter(subject, { name, value, default: fallback }, index) {
  const attributes = { name: `parameter ${name}`, placeholder: fallback ?? "required" };
  const control = value?.includes("\n")
    ? h("textarea", { ...attributes, rows: 8, wrap: "off", spellcheck: "false" })
    : input(attributes.name, "", attributes);
  const write = (text) => subject.edit("set_parameter", { name, value: text === "" ? null : text });
  return field(
    name,
    subject.bind(control, (model) => model.parameters[index].value, write),
  );
}

function ports(subject, [side, title, noun]) {
  const row = ({ name }, index) => {
    const control = (key, placeholder) => {
      const write = (text) =>
        subject.edit("set_port", () => ({
          side,
          ...subject.model[side].find((port) => port.name === name),
          [key]: text,
        }));
      const attributes = { placeholder, "aria-label": `${placeholder} of the ${noun} ${name}` };
      return subject.bind(input(`${noun} ${name} ${key}`, "", attributes), (model) => model[side][index][key], write);
    };
    const remove = iconButton(`Remove the ${noun} ${name}`, "close", () => subject.edit("remove_port", { side, name }));
    return h(
      "div.port-row",
      h("code", { title: name }, name),
      control("schema", "Type"),
      control("unit", "Unit"),
      remove,
    );
  };
  const add = (name) =>
    subject.model[side].some((port) => port.name === name) || subject.edit("set_port", { side, name });
  return group(title, subject.model[side].map(row), adder(noun, add));
}

function adder(noun, add) {
  const onchange = ({ target }) => {
    if (target.value.trim()) add(target.value.trim());
    target.value = "";
  };
  return input(`new ${noun}`, "", {
    class: "adder",
    "aria-label": `Add ${noun}`,
    placeholder: `+ Add ${noun}`,
    onchange,
  });
}

function link(subject, index) {
  let shown;
  const [text, remove] = [h("code"), iconButton("", "close", () => unlink(subject.work, shown))];
  subject.onUpdate((_, links) => {
    text.textContent = linkName((shown = links[index]));
    remove.title = remove.ariaLabel = `Remove the link ${text.textContent}`;
  });
  return h("div.link-row", text, remove);
}

/** Reaches those that a large diagram leaves out, too. */
function components(work) {
  const options = work.view.level.models.slice(1).map(({ name }) => [name, name]);
  const chooser = select("component", [["", "Choose one"], ...options], "", ({ target }) =>
    work.select([target.value]),
  );
  return options.length > 0 && field("Components", chooser);
}
