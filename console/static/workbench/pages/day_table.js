// A plan as the tables that an operator enters in SCADA, each narrow enough for paper.

import { get } from "../../shared/api.js";
import { el, table } from "../../shared/dom.js";
import { api } from "../desk.js";

const RULES = {
  Start: "A pump starts when setpoint minus level is above its Start, and stops below its Stop.",
  Running: "Running is 1 for on and 0 for off.",
};

const rounded = (cell) => (/^-?\d+\.\d+$/.test(cell) ? Number(cell).toFixed(2) : cell);

/** For each tank, pump or valve: its `items`, and its `lines` of a time and their values. */
function byOwner([headings, ...rows]) {
  const columns = Map.groupBy([...headings.keys()].slice(1), (n) =>
    headings[n].replace(/\.[^.]*$/, ""),
  );
  return [...columns].map(([owner, numbers]) => {
    const lines = rows.map((row) => [row[0], ...numbers.map((n) => rounded(row[n]))]);
    const changes = lines.filter(
      (line, n) => !n || `${line.slice(1)}` !== `${lines[n - 1].slice(1)}`,
    );
    // A setpoint is interpolated, so a point that repeats the one before still counts.
    const isCurve = owner.startsWith("Tanks.") && changes.length > 1;
    const items = numbers.map((n) => headings[n].slice(owner.length + 1));
    return { owner, items, isCurve, lines: isCurve ? lines : changes };
  });
}

const titled = (title, headings, rows) => el(".numbers", el("h3", title), table(headings, rows));

export async function dayTable({ name, headline, levels }) {
  const parts = byOwner(await get(api("table", { run: name })));
  const steady = parts.filter(({ lines }) => lines.length === 1);
  const allDay = [...Map.groupBy(steady, ({ items }) => `${items}`).values()].map((alike) =>
    titled(
      "All day",
      ["", ...alike[0].items],
      alike.map(({ owner, lines }) => [owner, ...lines[0].slice(1)]),
    ),
  );
  const moving = parts
    .filter((part) => !steady.includes(part))
    .map(({ owner, items, isCurve, lines }) =>
      titled(owner, [isCurve ? "At" : "From", ...items], lines),
    );
  const rules = Object.keys(RULES)
    .filter((item) => parts.some(({ items }) => items.includes(item)))
    .map((item) => RULES[item]);
  return el(
    ".sheet.scroll",
    { tabIndex: 0 },
    el("h2", headline),
    el("p", [`${name}. Times are local, and levels are in ${levels}.`, ...rules].join(" ")),
    el(".tables", moving, allDay),
  );
}
