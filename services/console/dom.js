// Building elements. Strings only ever become text nodes or attribute values, never markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** `h("a.button", {href, onclick}, ...children)`. The attributes may be left out. */
export function h(tag, ...rest) {
  const [name, ...classes] = tag.split(".");
  return build(document.createElement(name), classes, rest);
}

/** The same, for SVG. */
export function s(tag, ...rest) {
  const [name, ...classes] = tag.split(".");
  return build(document.createElementNS(SVG_NAMESPACE, name), classes, rest);
}

function build(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length > 0) element.classList.add(...classes);
  element.append(fragment(rest));
  return element;
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

function fragment(children) {
  const all = new DocumentFragment();
  for (const child of children.flat(Infinity).filter(isShown)) all.append(child);
  return all;
}

/** Replaces an element's children. If one of them had the focus, its successor gets it. */
export function fill(element, ...children) {
  const identity = (control) =>
    control.getAttribute("href") ?? control.getAttribute("aria-label") ?? control.textContent;
  const focused = document.activeElement;
  const wanted = focused !== element && element.contains(focused) ? identity(focused) : null;
  element.replaceChildren(fragment(children));
  if (wanted !== null) {
    const controls = [...element.querySelectorAll("a, button, summary, [tabindex]")];
    controls.find((control) => identity(control) === wanted)?.focus({ preventScroll: true });
  }
  return element;
}

/** An element with `show(data)`, which draws it again only when the data differ, so that a selection survives polling. */
export function live(render, tag = "div.stack") {
  const element = h(tag);
  let shown;
  element.show = (data) => {
    const next = JSON.stringify(data);
    if (next !== shown) fill(element, render(data));
    shown = next;
    return element;
  };
  return element;
}
