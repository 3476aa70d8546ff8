// XML text, coloured and numbered.

import { h } from "./dom.js";

// Beyond this the browser would spend seconds on colours.
const LONGEST_COLOURED = 400_000;
const TOKEN = /(<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$))|(<[^\s<>]+)((?:"[^"<]*"|'[^'<]*'|[^<>"'])*?)(\/?>)/g;

/** Gives each piece of the text as `[text, class]`. */
function* pieces(text) {
  let end = 0;
  for (const match of text.matchAll(TOKEN)) {
    const [all, comment, open, attributes, close] = match;
    yield [text.slice(end, match.index)];
    end = match.index + all.length;
    if (comment) yield [comment, "comment"];
    else {
      yield [open, "tag"];
      yield* attributes.split(/("[^"]*"|'[^']*')/).map((piece, index) => [piece, index % 2 ? "string" : "attribute"]);
      yield [close, "tag"];
    }
  }
  yield [text.slice(end)];
}

export function source(text, label) {
  const block = h("pre.source", { tabindex: 0, role: "region", "aria-label": label });
  if (text.length > LONGEST_COLOURED) {
    block.append(text);
    return block;
  }
  let line = block.appendChild(h("span.line"));
  for (const [piece, kind] of pieces(text.trimEnd())) {
    piece.split(/\r\n?|\n/).forEach((part, index) => {
      if (index > 0) line = block.appendChild(h("span.line"));
      if (part) line.append(kind ? h("span", { class: kind }, part) : part);
    });
  }
  return block;
}
