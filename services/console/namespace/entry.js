// One schema or mapping: its versions, and how they differ.

import { at, get, getText, url } from "../api.js";
import { fill, h } from "../dom.js";
import { field, select } from "../forms.js";
import { icon } from "../icons.js";
import {
  badge,
  bullets,
  card,
  facts,
  faint,
  heading,
  href,
  linkButton,
  notice,
  problem,
  quoted,
  table,
  when,
} from "../widgets.js";
import { source } from "../xml.js";
import { commas, entryLink, planTable, typeLink } from "./parts.js";

export async function entry({ name, version, from, to }) {
  const [details, text] = await Promise.all([
    get(at`schemas/${name}`),
    getText(at`schemas/${name}/source`, { version }),
  ]);
  const [shown, isMapping] = [Number(version ?? details.version), details.kind === "mapping"];
  const file = details.versions.find(({ number }) => number === shown)?.file || `${name}.xml`;
  const download = h(
    "a.button",
    { href: url(at`schemas/${name}/source`, { version }), download: file },
    icon("download"),
    "Download",
  );
  const tryIt =
    isMapping &&
    linkButton("Try a value", href("namespace/translate", { from: details.from, to: details.to }), { kind: "primary" });
  const trail = { label: "Schemas and mappings", href: href("namespace/schemas") };
  return [
    heading(details.name, { trail, beside: badge(details.kind), actions: [download, tryIt] }),
    h("div.card", h("div.body", relations(details))),
    card("Versions", versionTable(details, shown)),
    isMapping ? await plan(details) : await differences(details, { version, from, to }),
    card(`Source of version ${shown}`, source(text, "Source")),
  ];
}

function relations(details) {
  const entries = (names) => (names.length > 0 ? commas(names.map((name) => entryLink(name))) : faint("nothing"));
  const declares = [
    ["Namespace", details.namespace ? h("code", details.namespace) : faint("none")],
    ["Types", h("div.few-lines", commas([...new Set(details.types)].map((type) => typeLink(type))))],
  ];
  const own =
    details.kind === "mapping"
      ? [
          ["From", typeLink(details.from)],
          ["To", typeLink(details.to)],
        ]
      : declares;
  return facts([...own, ["Needs", entries(details.needs)], ["Needed by", entries(details.needed_by)]]);
}

function versionTable({ name, versions, version: latest }, shown) {
  const rows = versions
    .toReversed()
    .map(({ number, file, registered, digest }) => [
      [
        h(
          "a.name",
          { href: href("namespace/entry", { name, version: number }), "aria-current": number === shown && "true" },
          `Version ${number}`,
        ),
        number === latest && [" ", badge("latest")],
      ],
      file,
      when(registered),
      h("code.faint", { title: digest }, `${digest.slice(0, 23)}…`),
    ]);
  return table(["Version", "File", "Registered", "Digest"], rows);
}

async function plan({ from, to }) {
  const body = await get("schemas/plan", { from, to }).then(planTable, (error) => problem("There is no plan", error));
  return card("Plan", body);
}

async function differences({ name, versions }, chosen) {
  if (versions.length < 2) {
    return card("Differences", h("p.remark", "There is one version. Register the changed file to add another."));
  }
  const [body, options] = [h("div"), versions.map(({ number }) => [number, `Version ${number}`])];
  const compare = async () => {
    const query = { from: from.value, to: to.value };
    const content = await get(at`schemas/${name}/changes`, query).then(changes, (error) =>
      problem("They cannot be compared", error),
    );
    if (query.from === from.value && query.to === to.value) fill(body, content);
  };
  const onchange = () => {
    history.replaceState(null, "", href("namespace/entry", { ...chosen, name, from: from.value, to: to.value }));
    compare();
  };
  const from = select("from", options, chosen.from ?? versions.at(-2).number, onchange);
  const to = select("to", options, chosen.to ?? versions.at(-1).number, onchange);
  await compare();
  return card("Differences", body, h("div.actions.inline", field("From", from), field("to", to)));
}

function verdict(direction, all, reader, writer) {
  const [breaks, exceptions = []] = [all[direction], all[`${direction}_exceptions`]];
  if (breaks.length === 0) {
    const but = exceptions.map((what) => [", except for ", quoted(what)]);
    const claim = h("p", `Version ${reader} accepts every value of version ${writer}`, but, ".");
    return notice("good", `It is ${direction} compatible`, claim);
  }
  const outcome = breaks.every(({ undecided }) => undecided) ? "not proven" : "not";
  const place = ({ path, message, undecided }) => [h("code", path), `: ${undecided ? "undecided: " : ""}${message}`];
  return notice("warn", `It is ${outcome} ${direction} compatible`, bullets(breaks.map(place)));
}

function changes(all) {
  const { from, to, fields } = all;
  const rows = fields.map(({ path, before, after }) => [
    h("code", path),
    before === null ? badge("added", "good") : after === null ? badge("removed", "bad") : badge("changed", "warn"),
    before ?? faint("–"),
    after ?? faint("–"),
  ]);
  return [
    h("div.body.pair", verdict("backward", all, to, from), verdict("forward", all, from, to)),
    rows.length > 0
      ? table(["Field", "Change", `Version ${from}`, `Version ${to}`], rows)
      : h("p.remark", "No field differs."),
  ];
}
