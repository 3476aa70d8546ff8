// Registering files.

import { send } from "../api.js";
import { h } from "../dom.js";
import { dropZone, field, form, select } from "../forms.js";
import { badge, bullets, card, heading, href, table } from "../widgets.js";
import { TRAIL, entryLink } from "./parts.js";

const COMPATIBILITIES = [
  ["backward", "Backward: accept every value of the latest version"],
  ["forward", "Forward: allow only what the latest version accepts"],
  ["full", "Full: both"],
  ["none", "None"],
];

let dropped = [];

/** Opens the view with these files chosen. */
export function registerDropped(files) {
  dropped = files;
  location.hash = href("namespace/register");
}

export function register() {
  const zone = dropZone(
    "Drop schemas and mappings here, or choose them",
    "XML Schema or JSON Schema. Give a schema together with those that it includes or imports.",
  );
  zone.add(dropped.splice(0));
  const compatibility = select("compatibility", COMPATIBILITIES);
  const outcome = h("div.stack", { "aria-live": "polite" });
  const submit = async (submitter) => {
    if (zone.files.length === 0) throw new Error("Choose a file first.");
    const isTrial = submitter?.name === "check";
    const files = await Promise.all(zone.files.map(async (file) => ({ name: file.name, base64: await base64(file) })));
    const query = { compatibility: compatibility.value, dry_run: isTrial };
    const answer = await send("POST", "schemas", { query, type: "application/json", body: JSON.stringify({ files }) });
    if (!isTrial) zone.clear();
    return results(await answer.json(), isTrial);
  };
  const actions = h("div.actions", h("button.primary", "Register"), h("button", { name: "check" }, "Check only"));
  const fields = [zone, field("Compatibility of a new version", compatibility), actions];
  return [
    heading("Register", {
      trail: TRAIL,
      lead: "All the files are registered, or none. A changed file becomes a new version.",
    }),
    h("div.card.narrow", h("div.body", form({ submit, outcome, failure: "Nothing was registered" }, fields))),
    h("div.narrow", outcome),
  ];
}

/** The bytes as they are, since only the gateway knows how to find a file's encoding. */
function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, drop the files in it.`));
    reader.readAsDataURL(file);
  });
}

function results(entries, isTrial) {
  const rows = entries.map(({ name, kind, content, is_new: isNew, warnings }) => [
    [isTrial ? name : entryLink(name), warnings.length > 0 && bullets(warnings)],
    kind,
    isNew ? badge(isTrial ? "would be added" : "added", "good") : badge("already there"),
    content.number,
  ]);
  return card(isTrial ? "Checked, and not stored" : "Registered", table(["Name", "Kind", "Outcome", "Version#"], rows));
}
