// Validating and translating a pasted value.

import { get, send } from "../api.js";
import { h } from "../dom.js";
import { splitName } from "../format.js";
import { field, form, input } from "../forms.js";
import { badge, bullets, card, empty, faint, href, notice, problem, quoted } from "../widgets.js";
import { source } from "../xml.js";
import { namespaceHeading, planTable } from "./parts.js";

export async function translate(parameters) {
  const { items } = await get("schemas/types", { limit: 1000 });
  const names = h(
    "datalist",
    { id: "types" },
    [...new Set(items.map(({ name }) => name))].map((value) => h("option", { value })),
  );
  const value = h("textarea", { name: "value", rows: 12, spellcheck: "false", placeholder: "<Job>…</Job>" });
  const from = input("from", parameters.from, { list: "types", placeholder: "The type that the value names" });
  const to = input("to", parameters.to, { list: "types", placeholder: "None: only validate" });
  const advice = "Paste a value in XML, or in JSON with its type. Name a second type to see it translated.";
  const outcome = h(
    "div.stack",
    { "aria-live": "polite" },
    h("div.card", empty("namespace", "Nothing checked yet", advice)),
  );
  const submit = () => {
    const types = { from: from.value.trim(), to: to.value.trim() };
    history.replaceState(null, "", href("namespace/translate", types));
    return check(value.value, types);
  };
  const fields = [field("Value", value), field("Its type", from), field("Translate to", to), names];
  const entry = form(
    { submit, outcome, failure: "The value cannot be checked" },
    fields,
    h("div.actions", h("button.primary", "Check")),
  );
  value.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && entry.requestSubmit(),
  );
  return [namespaceHeading("namespace/translate"), h("div.pair.top", h("div.card", h("div.body", entry)), outcome)];
}

async function check(text, { from, to }) {
  if (text.trim() === "") {
    if (from && to) return planCard(await get("schemas/plan", { from, to }));
    throw new Error("Paste a value, or name both types to see only the plan.");
  }
  const post = async (path, query) =>
    (await send("POST", path, { query, body: text, type: "application/xml; charset=utf-8" })).json();
  const { valid, type, problems } = await post("schemas/validate", { type: from });
  const { local } = splitName(type.name);
  if (!valid) return notice("bad", `It is not a valid ${local}`, bullets(problems.map(fault)));
  const verdict = notice("good", `It is a valid ${local}`);
  if (!to) return verdict;
  let plan;
  try {
    plan = await get("schemas/plan", { from: from || type.name, to });
    const { value, text: json, warnings } = await post("schemas/translate", { from, to });
    const result = card(`As ${splitName(plan.to.name).local}`, source(json ?? value, "Translated value"));
    const losses = warnings.length > 0 && notice("warn", "Warnings about this value", bullets(warnings));
    return [verdict, result, losses, planCard(plan)];
  } catch (error) {
    return [verdict, problem("It cannot be translated", error), plan && planCard(plan)];
  }
}

const fault = ({ message, line, help }) => [
  quoted(message),
  line !== null && faint(` (line ${line})`),
  help && `; ${help}`,
];

function planCard(plan) {
  const warnings = plan.warnings.length > 0 && h("div.body", notice("warn", "Warnings", bullets(plan.warnings)));
  return card("Plan", [planTable(plan), warnings], plan.lossless && badge("lossless", "good"));
}
