// Numbers, times and names in words.

const WHOLE = new Intl.NumberFormat("en");
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export const whole = (number) => WHOLE.format(number);
export const compact = (number) => COMPACT.format(number);
export const moment = (when) => MOMENT.format(new Date(when));
export const plural = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
export const clipped = (text, most = 24) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** A number in no more than `digits` significant digits. */
export function brief(number, digits = 7) {
  const rounded = Number(number.toPrecision(digits));
  const isExtreme = rounded !== 0 && (Math.abs(rounded) >= 1e12 || Math.abs(rounded) < 1e-6);
  return isExtreme ? rounded.toExponential() : rounded.toLocaleString("en", { maximumSignificantDigits: digits });
}

export const seconds = (time, digits = 9) => `${brief(Number(time), digits)} s`;

/** `{namespace}Name` as its two parts. */
export function splitName(name) {
  const end = name.startsWith("{") ? name.lastIndexOf("}") : -1;
  return { namespace: name.slice(1, Math.max(end, 1)), local: name.slice(end + 1) };
}
