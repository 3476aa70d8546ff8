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

/** `opening` is true of the line to scroll to and mark; the least indented, if several do. */
export function source(text, label, opening) {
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
  const lines = [...block.children].map((line) => ({ line, indent: indentOf(line.textContent) }));
  // A line that wraps goes on below its own start.
  lines.forEach(({ line, indent }) => line.style.setProperty("--hang", `${Math.min(indent, 24) + 2}ch`));
  const [marked] = lines.filter(({ line }) => opening?.(line.textContent)).sort((a, b) => a.indent - b.indent);
  if (marked) reveal(block, marked.line);
  return block;
}

const indentOf = (line) => line.match(/^\s*/)[0].replaceAll("\t", "  ").length;

function reveal(block, line) {
  line.classList.add("marked");
  const laidOut = new ResizeObserver(() => {
    if (line.offsetTop > block.clientHeight / 2) block.scrollTop = line.offsetTop - 40;
    if (block.clientHeight > 0) laidOut.disconnect();
  });
  laidOut.observe(block);
}
