// Numbers and times as an operator reads them. Times are the plant's, wherever the browser is.

import { site, unitOf, value } from "./run.js";

export { duration, words } from "./text.js";

export const UNKNOWN = "?";

export function number(amount, digits) {
  if (amount == null) return UNKNOWN;
  const shown = Number(amount.toFixed(digits)) + 0; // never "-0.0"
  const style = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return shown.toLocaleString("en", style).replace("-", "−");
}

/** The same for every value of a tag, so that the point does not jump about. */
export function digitsOf(tag) {
  if (/(Level|Setpoint|Start|Stop|Cost|Chlorine)$/.test(tag)) return 2;
  if (tag === "Energy.Price") return 3;
  if (/Pressure$|Hours$/.test(tag)) return 1;
  return tag.endsWith("Starts") || site.tags[tag].range[1] > 50 ? 0 : 1;
}

/** A value with its unit. Default: the tag's present one. */
export const reading = (tag, amount = value(tag)) =>
  `${number(amount, digitsOf(tag))} ${unitOf(tag)}`.trim();

export const instant = (minute) => new Date((site.clock.epoch + 60 * minute) * 1000);

const formatter = (style) => {
  const format = new Intl.DateTimeFormat("en-GB", { timeZone: site.clock.zone, ...style });
  return (minute) => format.format(instant(minute));
};

export const time = formatter({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
export const weekday = formatter({ weekday: "short" });
export const date = formatter({
  weekday: "short",
  day: "numeric",
  month: "short",
  year: "numeric",
});

const dayAndMonth = formatter({ day: "numeric", month: "short" });

/** With the day, if the run has more than one. */
export const stamp = (minute) =>
  site.clock.dayStarts.length > 2 ? `${dayAndMonth(minute)} ${time(minute)}` : time(minute);

/** Minutes since local midnight. */
export function clockMinute(minute) {
  const [hours, minutes] = time(minute).split(":").map(Number);
  return 60 * hours + minutes;
}
