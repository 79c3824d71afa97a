// The rest of the day with a change, beside the same day without it.

import { post } from "../shared/api.js";
import { el, fill, table } from "../shared/dom.js";
import { duration, reading } from "../shared/format.js";
import { links, unitOf, value } from "../shared/run.js";
import { stripChart } from "./chart.js";
import { PENS } from "./figure.js";
import { levelStrip, runningStrip } from "./trends.js";

/** Return `[present, proposed]`. Without a trial there is only the first. */
export const predictBoth = (trial) =>
  Promise.all([{}, trial].filter(Boolean).map((each) => post("api/preview", each)));

function figures(days, tank, name) {
  // A run that goes on makes one prediction begin a little later than the other.
  const first = Math.max(...days.map((day) => day.first));
  const row = (label, tag, sumUp) => {
    const amounts = days.map((day) => sumUp(day.series[tag].slice(first - day.first)));
    const change = amounts.slice(1).map((after) => after - amounts[0]);
    return [
      label,
      ...amounts.map((a) => reading(tag, a)),
      ...change.map((c) => (c > 0 ? "+" : "") + reading(tag, c)),
    ];
  };
  const startsOf = (tag, states) => states.filter((on, n) => on && !(states[n - 1] ?? value(tag)));
  const pumps = links.filter((link) => link.isPump).map((pump) => `${pump.owner}.Running`);
  const starts = ({ series }) => pumps.flatMap((tag) => startsOf(tag, series[tag])).length;
  const breach = (text) => {
    const minutes = days.map((day) => day.violations.find((v) => v.text === text)?.minutes);
    return [text, ...minutes.map((m) => (m ? el("span.problem", duration(m)) : "Never"))];
  };
  const breaches = [...new Set(days.flatMap((day) => day.violations.map((v) => v.text)))].map(
    breach,
  );
  const level = tank && `${tank.owner}.MeasuredLevel`;
  const rows = [
    row("Cost", "Energy.Cost", (costs) => costs.reduce((sum, cost) => sum + cost, 0)),
    tank && row("Lowest level", level, (levels) => Math.min(...levels)),
    tank && row("Level at the day's end", level, (levels) => levels.at(-1)),
    ["Starts", ...days.map(starts)],
    ...(breaches.length ? breaches : [["Limits broken", ...days.map(() => "None")]]),
  ];
  return table(
    ["Rest of the day", "As it is", ...(days[1] ? [name, "Change"] : [])],
    rows.filter(Boolean),
  );
}

function strips([present, proposed], tank, name) {
  const shown = proposed ?? present;
  const pen = (label, tag, line, { first, series }) => ({
    label,
    tag,
    line,
    parts: [{ first, values: series[tag] }],
  });
  const price = {
    title: `Price, ${unitOf("Energy.Price")}`,
    weight: 2,
    fromZero: true,
    pens: [pen("Price", "Energy.Price", PENS.main, shown)],
  };
  const running = runningStrip(tank, (pick) => [{ first: shown.first, ...pick(shown.series) }]);
  if (!tank) return [...running, price];
  const [level, setpoint] = [`${tank.owner}.MeasuredLevel`, `${tank.owner}.Setpoint`];
  const pens = [
    proposed && pen(name, level, PENS.main, proposed),
    pen("As it is", level, proposed ? PENS.second : PENS.main, present),
    shown.series[setpoint] && pen("Setpoint", setpoint, PENS.reference, shown),
  ];
  return [levelStrip(tank, pens.filter(Boolean)), ...running, price];
}

/** `name` is what the change is called. */
export function comparison(name) {
  const chart = stripChart("Predicted level, pumps and price");
  const summary = el(".numbers");
  const node = el(".comparison", chart.node, summary);

  function show(days, tank) {
    chart.draw({ strips: strips(days, tank, name), span: [days[0].first, days[0].last] });
    fill(summary, figures(days, tank, name));
  }

  return { node, show };
}
