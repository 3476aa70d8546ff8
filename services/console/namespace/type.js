// One type: its fields beside its source, and who uses it.

import { at, get } from "../api.js";
import { h } from "../dom.js";
import { splitName } from "../format.js";
import { badge, card, command, faint, heading, href, linkButton, table } from "../widgets.js";
import { source } from "../xml.js";
import { TRAIL, entryLink } from "./parts.js";

// A larger tree starts with only its first level open.
const MOST_FIELDS_OPEN = 40;

const size = (field) => field.fields.reduce((sum, inner) => sum + size(inner), 1);

export async function type({ name, version }) {
  const about = await get("schemas/type", { name, version });
  const record = about.type;
  const details = await get(at`schemas/${record.schema}`);
  const { namespace, local } = splitName(record.name);
  const actions = [
    linkButton(`Versions (${details.versions.length})`, href("namespace/entry", { name: record.schema })),
    linkButton("Try a value", href("namespace/translate", { from: record.name }), { kind: "primary" }),
  ];
  const declares = (line) =>
    /<(\S+:)?(element|\w+Type)\s/.test(line) && line.replaceAll("'", '"').includes(`name="${local}"`);
  const isLatest = record.version === details.version;
  const beside = isLatest
    ? badge(`version ${record.version}`)
    : badge(`version ${record.version} of ${details.version}`, "warn");
  const lead = [h("code", namespace || "no namespace"), " · in the schema ", entryLink(record.schema)];
  return [
    heading(local, { trail: TRAIL, beside, lead, actions }),
    h(
      "div.pair.uneven",
      card("Fields", h("div.tree", branch(about.tree, true, size(about.tree) <= MOST_FIELDS_OPEN))),
      card("Source", source(about.source, "Source", declares)),
    ),
    card("Used by", uses(about.uses, record.name)),
  ];
}

function branch(field, open, openWithin) {
  const notes = [...field.notes, ...(field.truncated ? ["its fields are not shown"] : [])];
  const row = [
    h("span.declaration", h("b", field.name), h("span.kind", field.type), occurrence(field)),
    notes.length > 0 && h("small", notes.join(" · ")),
    field.documentation && h("small.clamp", { title: field.documentation }, field.documentation),
  ];
  if (field.fields.length === 0) return h("div.leaf", row);
  const inner = h(
    "div.inner",
    field.fields.map((one) => branch(one, openWithin, openWithin)),
  );
  return h("details", { open }, h("summary", row), inner);
}

function occurrence({ min, max }) {
  if (max === 1) return min === 0 && badge("optional");
  return badge(max === null ? `${min} or more` : `${min} to ${max}`);
}

function uses(ports, name) {
  if (ports.length === 0) {
    const advice = "No model has used it yet. Name it on a port, then run or check the model:";
    return h("div.body.stack", faint(advice), command(`<Port Type="out" Schema="${name}">out</Port>`));
  }
  const rows = ports.map((use) => [use.structure, use.model, h("code", use.port), use.direction]);
  return table(["Structure", "Model", "Port", "Direction"], rows);
}
