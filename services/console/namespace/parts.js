// What the namespace's views share.

import { h } from "../dom.js";
import { splitName } from "../format.js";
import { may } from "../gateway.js";
import { faint, heading, href, linkButton, table } from "../widgets.js";

const TABS = [
  ["namespace", "Types"],
  ["namespace/schemas", "Schemas and mappings"],
  ["namespace/translate", "Try a value"],
];

export const TRAIL = { label: "Namespace", href: href("namespace") };

export const registerButton = () =>
  may("write-schemas") && linkButton("Register", href("namespace/register"), { symbol: "upload", kind: "primary" });

export function namespaceHeading(current) {
  const lead = "The message types that ports can name, and the translations between them.";
  const tab = ([path, label]) => h("a", { href: href(path), "aria-current": path === current && "page" }, label);
  return [
    heading("Namespace", { lead, actions: registerButton() }),
    h("nav.tabs", { "aria-label": "Namespace" }, TABS.map(tab)),
  ];
}

export function typeLink(name, version) {
  const isBuiltIn = splitName(name).namespace === "http://www.w3.org/2001/XMLSchema";
  if (isBuiltIn) return h("code", `xs:${splitName(name).local}`);
  return h("a.name", { href: href("namespace/type", { name, version }), title: name }, splitName(name).local);
}

export const entryLink = (name, parameters) => h("a", { href: href("namespace/entry", { name, ...parameters }) }, name);

export const commas = (items) => items.map((item, index) => [index > 0 && ", ", item]);

/** What a translation does, field by field. */
export function planTable(plan) {
  if (plan.fields.length === 0) return h("p.remark", "The value keeps its fields as they are.");
  const path = (text) => (text === null ? faint("–") : h("code", text));
  return table(
    ["From", "To", "What happens"],
    plan.fields.map(({ from, to, action }) => [path(from), path(to), action]),
  );
}
