// Searching types, and listing schemas and mappings.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { splitName } from "../format.js";
import { acceptDrops, input, select } from "../forms.js";
import { may } from "../gateway.js";
import { icon } from "../icons.js";
import { button, empty, faint, href, problem, table } from "../widgets.js";
import { commas, entryLink, namespaceHeading, registerButton, typeLink } from "./parts.js";
import { registerDropped } from "./register.js";

const PARTS = [
  ["q", "Anywhere"],
  ["name", "In names"],
  ["field", "In fields"],
  ["namespace", "In namespaces"],
  ["documentation", "In documentation"],
];
const TYPES_LISTED = 4;

const acceptSchemas = (element) => (may("write-schemas") ? acceptDrops(element, registerDropped) : element);

function nothingRegistered() {
  const advice = may("write-schemas")
    ? "Drop XML Schema files and mappings here. Ports can then name their types."
    : "Schemas and mappings appear here once someone registers them.";
  return empty("namespace", "Nothing is registered yet", advice, registerButton());
}

/** A table of the first page of a list, with a button for each next one. `null` if the list is empty. */
async function paged(path, query, columns, row) {
  const [element, items] = [h("div"), []];
  const load = async (cursor) => {
    const page = await get(path, { ...query, cursor });
    items.push(...page.items);
    const more = (event) => {
      event.target.onclick = null;
      load(page.next).catch((error) => element.append(problem("There is no more to show", error)));
    };
    const footer =
      page.next && h("footer", Object.assign(h("button", { type: "button" }, "Show more"), { onclick: more }));
    fill(element, table(columns, items.map(row)), footer);
  };
  await load();
  return items.length > 0 ? element : null;
}

export async function types({ q = "", part = "q" }, signal) {
  const results = acceptSchemas(h("div.card"));
  let [latest, timer] = [0, null];
  const search = async () => {
    const [turn, text] = [++latest, words.value.trim()];
    const columns = ["Type", "Namespace", "Schema", "Version#", "Documentation"];
    const found = await paged("schemas/types", { [scope.value]: text }, columns, typeRow);
    if (turn === latest) fill(results, found ?? (text ? noMatch(text) : nothingRegistered()));
  };
  const oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (signal.aborted) return;
      history.replaceState(
        null,
        "",
        href("namespace", { q: words.value, part: scope.value === "q" ? null : scope.value }),
      );
      search().catch((error) => fill(results, problem("The search failed", error)));
    }, 150);
  };
  const noMatch = (text) => {
    const clear = button("Show all types", () => {
      words.value = "";
      words.focus();
      oninput();
    });
    return empty("search", `No type matches “${text}”`, "Each word must begin a word of the type. Try fewer.", clear);
  };
  const words = input("q", q, {
    type: "search",
    placeholder: "Search types, fields and documentation",
    "aria-label": "Search",
    oninput,
  });
  const scope = Object.assign(select("part", PARTS, part, oninput), { ariaLabel: "Where to search" });
  await search();
  return [namespaceHeading("namespace"), h("div.search", { role: "search" }, icon("search"), words, scope), results];
}

function typeRow({ name, kind, schema, version, documentation }) {
  const { namespace } = splitName(name);
  return [
    [typeLink(name), kind !== "element" && faint(` ${kind.replace("_", " ")}`)],
    namespace ? h("code", namespace) : faint("none"),
    entryLink(schema),
    version,
    h("span.clamp.faint", documentation),
  ];
}

export async function schemas() {
  const list = await paged("schemas", {}, ["Name", "Kind", "Namespace", "Types", "Version#"], entryRow);
  return [namespaceHeading("namespace/schemas"), acceptSchemas(h("div.card", list ?? nothingRegistered()))];
}

function entryRow({ name, kind, namespace, from, to, types, version }) {
  const distinct = [...new Set(types)];
  const more = distinct.length > TYPES_LISTED && faint(` and ${distinct.length - TYPES_LISTED} more`);
  const declared = [commas(distinct.slice(0, TYPES_LISTED).map((type) => typeLink(type))), more];
  const about = kind === "mapping" ? [typeLink(from), faint(" → "), typeLink(to)] : declared;
  return [h("b", entryLink(name)), kind, namespace ? h("code", namespace) : faint("–"), about, version];
}
