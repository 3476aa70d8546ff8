// Calling the gateway.

import { fill } from "./dom.js";
import { notice } from "./widgets.js";

// The page's own address may hold a password, and fetch refuses any URL that does.
const BASE = location.origin + location.pathname;

const diagrams = globalThis.trustedTypes?.createPolicy("diagram", { createHTML: (text) => text });

export function url(path, query = {}) {
  const address = new URL(path, BASE);
  for (const [name, value] of Object.entries(query)) {
    if ((value ?? "") !== "") address.searchParams.set(name, value);
  }
  return address;
}

/** A tag for paths, which encodes each name put into one. */
export const at = (texts, ...names) => String.raw(texts, ...names.map(encodeURIComponent));

/** Throws an error with the gateway's own words, and the `status`, unless the answer is a success. */
export async function send(method, path, { query, type, ...options } = {}) {
  const headers = { Accept: "application/json, */*;q=0.5", ...(type && { "Content-Type": type }) };
  const response = await fetch(url(path, query), { method, headers, ...options }).catch((cause) => {
    throw new Error("The gateway does not answer. Check that it is still running.", { cause });
  });
  if (response.ok) return response;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const message = isJson ? (await response.json()).message : (await response.text()).trim();
  throw Object.assign(new Error(message || `The gateway answered ${response.status}.`), { status: response.status });
}

export const get = async (path, query) => (await send("GET", path, { query })).json();
export const sendJson = async (method, path, body, query) =>
  (await send(method, path, { query, type: "application/json", body: JSON.stringify(body) })).json();
export const getText = async (path, query) => (await send("GET", path, { query })).text();

/** One of the gateway's diagrams as an element. The gateway has escaped the names in it. */
export function drawing(svg) {
  const parsed = new DOMParser().parseFromString(diagrams?.createHTML(svg) ?? svg, "image/svg+xml");
  const picture = document.adoptNode(parsed.documentElement);
  // It shrinks to fit for as long as its text can be read, and then scrolls.
  picture.style.minWidth = `${picture.getAttribute("width") * 0.72}px`;
  picture.classList.add("fitted");
  return picture;
}

/**
 * Calls `step` now, and then again until `signal` aborts or while the page is hidden not at all. `step` may give the
 * milliseconds to wait. The first call's failure is the caller's; later ones are shown above the page.
 */
export async function poll(signal, step, usual = 1500) {
  const again = (wait = usual) =>
    setTimeout(async () => {
      if (signal.aborted) return;
      if (document.hidden) return again();
      try {
        again(await step());
        report(null);
      } catch (error) {
        if (!signal.aborted) report(error);
        again(2000);
      }
    }, wait);
  again(await step());
}

/** Says above the page that it is out of date, or with `null` that it no longer is. */
export function report(error) {
  const trouble = document.getElementById("trouble");
  if (!error) fill(trouble);
  else if (!trouble.textContent.endsWith(error.message)) {
    fill(trouble, notice("warn", "This page is out of date, and keeps trying. ", error.message));
  }
}
