// One version of a stored model: its diagram, its relations, and the form for an instance.

import { drawing, get, getText, send, sendJson } from "../api.js";
import { h } from "../dom.js";
import { askToRun } from "../experiments/submit.js";
import { attempts, confirmed, field, form, input, parameterFields, select } from "../forms.js";
import { may } from "../gateway.js";
import { badge, button, card, faint, heading, href, linkButton, problem, table, when } from "../widgets.js";
import { askToExport, modelLink, referenceTo, stored } from "./parts.js";
import { stateDiagram } from "./states.js";

export async function model(parameters) {
  const shown = await get(stored(parameters.name));
  const { name, kind, of, versions } = shown;
  const [reference, trouble] = [referenceTo(shown), h("div.stack")];
  const write = (format) => getText(`${stored(reference)}/model`, { format });
  const remove = attempts(trouble)("It cannot be deleted", async () => {
    if (!(await confirmed(`Delete ${name}?`, "All its versions are removed from the store.", "Delete"))) return;
    await send("DELETE", stored(name));
    location.hash = href("models");
  });
  const actions = [
    may("write-schemas") && button("Delete", remove, { kind: "danger" }),
    button("Export", () => askToExport(name, write), { symbol: "download" }),
    kind !== "instance" &&
      may("run", "write-schemas") && [
        linkButton("Specialize", href("editor", { specialize: reference })),
        linkButton("Edit", href("editor", { open: reference })),
      ],
    may("run") && button("Run", () => askToRun({ framework: name }, write), { symbol: "play", kind: "primary" }),
  ];
  const latest = versions.at(-1).number;
  const beside = [
    badge(kind),
    shown.number === latest ? badge(`version ${latest}`) : badge(`version ${shown.number} of ${latest}`, "warn"),
  ];
  const lead = [
    of && [kind === "instance" ? "An instance of " : "Specializes ", modelLink(of), ". "],
    shown.used_by.length > 0 && [
      "Used by ",
      shown.used_by.map((user, index) => [index > 0 && ", ", modelLink(user)]),
      ".",
    ],
  ];
  const diagram = card(
    "Diagram",
    h("div.drawing", { tabindex: 0, role: "group", "aria-label": "Diagram" }, drawing(shown.svg)),
  );
  const instance = may("write-schemas") ? instanceCard(shown, latest) : valuesCard(shown.definition);
  return [
    heading(name, { trail: { label: "Models", href: href("models") }, beside, lead, actions }),
    trouble,
    instance ? h("div.beside", diagram, instance) : diagram,
    shown.behaviour && behaviourCards(shown.behaviour),
    h(
      "div.pair.top",
      shown.slots.length > 0 && card("Slots", slotTable(shown.slots)),
      card("Versions", versionTable(versions)),
    ),
  ];
}

function behaviourCards(behaviour) {
  const picture = behaviour.problem
    ? problem("The text has an error", { message: behaviour.problem })
    : stateDiagram(behaviour);
  const text = h("pre.body.tree", { tabindex: 0, role: "region", "aria-label": "Text in DNL" }, behaviour.text);
  return h("div.pair", card("Phases", picture), card("Text", text));
}

function slotTable(slots) {
  const row = ({ path, model, chosen }) => [
    h("code", path),
    modelLink(model),
    chosen ? modelLink(chosen) : faint("itself"),
  ];
  return table(["Slot", "Stands for", "Filled by"], slots.map(row));
}

function versionTable(versions) {
  const row = (version) => [
    modelLink(referenceTo(version), `Version ${version.number}`),
    when(version.saved),
    version.author ?? faint("–"),
  ];
  return table(["Version", "Saved", "By"], versions.toReversed().map(row));
}

function valuesCard({ parameters = {} }) {
  const rows = Object.entries(parameters).map(([name, value]) => [h("code", name), value]);
  return rows.length > 0 && card("Parameters", table(["Parameter", "Value"], rows));
}

/** Makes an instance of a template or specialization, or the next version of an instance. */
function instanceCard(shown, latest) {
  const isNew = shown.kind !== "instance";
  const name = input("name", isNew ? "" : shown.name, { required: true });
  const choosers = shown.slots
    .filter(({ options }) => options.length > 0)
    .map(({ path, model, chosen, options }) => {
      const all = [
        ["", model],
        ...[...(chosen ? [chosen] : []), ...options].map((one) => [one, one.includes("@") ? one : `${one}, latest`]),
      ];
      return select(path, all, chosen ?? "");
    });
  const values = parameterFields(shown.parameters ?? [], shown.definition.parameters ?? {});
  const submit = async () => {
    const choices = Object.fromEntries(choosers.filter(({ value }) => value).map(({ name, value }) => [name, value]));
    const definition = {
      kind: "instance",
      of: isNew ? referenceTo(shown) : shown.of,
      choices,
      parameters: values.values(),
    };
    const saved = await sendJson("PUT", stored(name.value.trim()), definition, { after: isNew ? 0 : latest });
    location.hash = href("models/show", { name: referenceTo(saved) });
    return faint(`It is version ${saved.number}.`);
  };
  const outcome = h("div.stack");
  const fields = [
    isNew && field("Name", name),
    choosers.length > 0 &&
      h(
        "fieldset",
        h("legend", "Slots"),
        h(
          "div.rows",
          choosers.map((one) => field(one.name, one)),
        ),
      ),
    values.children.length > 0 &&
      h("fieldset", h("legend", "Parameters"), values, h("small", "An empty one has the template's value.")),
    h("button", isNew ? "Save the instance" : "Save as the next version"),
    outcome,
  ];
  return card(
    isNew ? "New instance" : "Choices",
    h("div.body", form({ submit, outcome, failure: "It was not saved" }, fields)),
  );
}
