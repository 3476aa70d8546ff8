// What the model store's pages and the editor share.

import { at } from "../api.js";
import { h } from "../dom.js";
import { ask, field, select } from "../forms.js";
import { gateway } from "../gateway.js";
import { href } from "../widgets.js";

const FORMATS = new Map([
  ["ddsp", ["Structure document", "xml"]],
  ["devsml", ["DEVSML", "xml"]],
  ["devsml-scenario", ["DEVSML scenario", "xml"]],
  ["ma", ["CD++", "ma"]],
  ["dnl", ["DNL", "dnl"]],
  ["dml", ["DML", "xml"]],
  ["xdevs", ["Python for xdevs", "py"]],
  ["pypdevs", ["Python for PythonPDEVS", "py"]],
  ["devs-suite", ["Java for DEVS-Suite", "java"]],
  ["adevs", ["C++ for adevs", "cpp"]],
  ["dot", ["Graphviz", "dot"]],
  ["svg", ["SVG picture", "svg"]],
]);

/** A reference is `NAME` or `NAME@VERSION`. */
export const stored = (reference) => at`store/${reference}`;
export const referenceTo = ({ name, number }) => `${name}@${number}`;
export const modelLink = (reference, label = reference) =>
  h("a", { href: href("models/show", { name: reference }) }, label);

/** Asks for a format, and downloads the text that `write` gives for it. */
export function askToExport(name, write) {
  const about = (format) => FORMATS.get(format) ?? [format, format];
  const format = select(
    "format",
    gateway.formats.map((format) => [format, about(format)[0]]),
  );
  const submit = async () => {
    const address = URL.createObjectURL(new Blob([await write(format.value)]));
    h("a", { href: address, download: `${name}.${about(format.value)[1]}` }).click();
    URL.revokeObjectURL(address);
  };
  return ask(
    "Export",
    { action: "Download", failure: "It cannot be exported", submit },
    field("Format", format, "The file needs no store: each stored part is written out."),
  );
}
