// The parts that views are made of.

import { h } from "./dom.js";
import { moment } from "./format.js";
import { icon } from "./icons.js";

/** The address of a view. */
export function href(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  return `#/${path}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

/** A page's title, with the way back above it, a line below it and its actions beside it. */
export function heading(title, { trail, lead, actions, beside } = {}) {
  return h(
    "header.heading",
    h(
      "div",
      trail && h("p.trail", h("a", { href: trail.href }, icon("left"), trail.label)),
      h("div.title", h("h1", title), beside),
      lead && h("p.lead", lead),
    ),
    actions && h("div.actions", actions),
  );
}

export function card(title, body, aside) {
  return h("section.card", h("header", h("h2", title), aside), body);
}

export function button(label, onclick, { symbol, kind } = {}) {
  return h("button", { type: "button", class: kind, onclick }, symbol && icon(symbol), label);
}

export function iconButton(label, symbol, onclick) {
  return h("button.square", { type: "button", "aria-label": label, title: label, onclick }, icon(symbol));
}

export function linkButton(label, address, { symbol, kind } = {}) {
  return h("a.button", { href: address, class: kind }, symbol && icon(symbol), label);
}

/** `tone` is `good`, `bad`, `warn`, `busy` or nothing. */
export const badge = (text, tone) => h("span.badge", { class: tone }, text);

const STATES = {
  idle: ["not started"],
  running: ["running", "busy"],
  done: ["done", "good"],
  aborted: ["stopped"],
  failed: ["failed", "bad"],
};

/** The state of an experiment, a run or a session. */
export const stateBadge = ({ state }) => badge(...(STATES[state] ?? [state]));

export function notice(tone, title, detail) {
  return h("div.notice", { class: tone, role: tone === "bad" ? "alert" : "status" }, h("strong", title), detail);
}

/** Text with what stands in backquotes as code. */
export const quoted = (text) => text.split(/`([^`]*)`/).map((piece, index) => (index % 2 ? h("code", piece) : piece));

/** One of the gateway's messages. The first line is a sentence; any others keep their layout. */
export function prose(message) {
  const [first, ...rest] = message.trim().split("\n");
  return h("div.prose", h("p", quoted(first)), rest.length > 0 && h("pre", rest.join("\n")));
}

export const problem = (title, error) => notice("bad", title, prose(error.message));

/** What stands where there is nothing yet: why, and what to do next. */
export function empty(symbol, title, advice, ...next) {
  return h("div.empty", icon(symbol), h("h3", title), h("p", advice), next);
}

export const command = (text) => h("pre.command", text);
export const faint = (text) => h("span.faint", text);
export const when = (date) => h("span.faint.unbroken", moment(date));
export const bullets = (items) =>
  h(
    "ul.bullets",
    items.map((item) => h("li", item)),
  );

/** A column whose name ends in `#` holds numbers. */
export function table(columns, rows) {
  const kind = (column) => (columns[column].endsWith("#") ? "number" : null);
  const head = columns.map((name, column) => h("th", { scope: "col", class: kind(column) }, name.replace(/#$/, "")));
  const body = rows.map((cells) =>
    h(
      "tr",
      cells.map((cell, column) => h("td", { class: kind(column) }, cell)),
    ),
  );
  return h("div.scroll", h("table", h("thead", h("tr", head)), h("tbody", body)));
}

/** Headline numbers, each `[label, value, ...what goes below]`. */
export function figures(items) {
  const figure = ([label, value, ...below]) => h("div", h("dt", label), h("dd", h("b", value), below));
  return h("dl.figures", items.map(figure));
}

export function facts(items) {
  return h(
    "dl.facts",
    items.map(([label, value]) => [h("dt", label), h("dd", value)]),
  );
}
