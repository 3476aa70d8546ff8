// The models in the store.

import { get } from "../api.js";
import { h } from "../dom.js";
import { may } from "../gateway.js";
import { badge, command, empty, faint, heading, href, linkButton, table, when } from "../widgets.js";
import { modelLink } from "./parts.js";

export async function models() {
  const all = (await get("store")).models;
  const draw =
    may("run", "write-schemas") &&
    linkButton("Draw a model", href("editor", { new: 1 }), { symbol: "plus", kind: "primary" });
  const lead = "Templates, their specializations and their instances, each with its versions.";
  const columns = ["Model", "Kind", "Of", "Contains or chooses", "Version#", "Saved"];
  return [
    heading("Models", { lead, actions: draw }),
    h("div.card", all.length > 0 ? table(columns, all.map(row)) : nothingStored()),
  ];
}

function row({ name, kind, of, parts, number, saved, author }) {
  return [
    h("span.name", modelLink(name)),
    badge(kind),
    of ? modelLink(of) : faint("–"),
    parts.length > 0 ? parts.map((part, index) => [index > 0 && ", ", modelLink(part)]) : faint("–"),
    number,
    [when(saved), author && h("small.block", author)],
  ];
}

function nothingStored() {
  const title = "No models are stored yet";
  if (!may("write-schemas")) return empty("models", title, "They appear here once someone saves them.");
  return empty(
    "models",
    title,
    "Save one from the editor, or from a terminal on this gateway's machine:",
    command("devsgate store save efp efp.xml"),
  );
}
