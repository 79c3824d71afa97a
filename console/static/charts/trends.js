// Live trends of one tank and the zone, with the predicted rest of the day.

import { el, options, setText } from "../shared/dom.js";
import { duration, reading } from "../shared/format.js";
import { has, isInstructor, links, run, site, today, unitOf, value } from "../shared/run.js";
import { stripChart } from "./chart.js";
import { PENS } from "./figure.js";
import { prediction } from "./prediction.js";

const SPANS = {
  Day: () => today(),
  "6 hours": (now) => [Math.max(now - 240, 0), Math.max(now, 240) + 120],
  ...(site.clock.dayStarts.length > 2 && {
    "3 days": () => [Math.max(today()[1] - site.trendMinutes, 0), today()[1]],
  }),
};

/** A pen's past and future. `pick` makes a part's values from the tags' series. */
function parts(day, pick) {
  const past = { first: run.history.first, ...pick(run.history.series) };
  if (!day) return [past];
  const done = Math.max(run.state.minute - day.first, 0);
  const rest = Object.entries(pick(day.series)).map(([key, values]) => [key, values.slice(done)]);
  return [past, { first: day.first + done, predicted: true, ...Object.fromEntries(rest) }];
}

export const tagPen = (label, tag, line, day) => ({
  label,
  tag,
  line,
  present: value(tag),
  parts: parts(day, (series) => ({ values: series[tag] })),
});

/** The lead duty's deadband, and the level at which each further duty starts. */
function bandPens(tank, day) {
  const banded = links.filter(
    (l) => l.follows === tank.id && site.tags[`${l.owner}.Start`].writable,
  );
  // Duties pass from pump to pump, so they are told apart by their order.
  const level = (series, band, duty) =>
    series[`${tank.owner}.Setpoint`].map((setpoint, n) => {
      const bands = banded.map(({ owner }) => series[`${owner}.${band}`][n]);
      const offset = bands.filter((each) => each !== null).sort((a, b) => a - b)[duty];
      return setpoint === null || offset === undefined ? null : setpoint - offset;
    });
  const lead = (series) => ({ from: level(series, "Start", 0), values: level(series, "Stop", 0) });
  const lag = (duty) => ({
    label: duty === 1 ? "Further starts" : null,
    line: PENS.faint,
    parts: parts(day, (series) => ({ values: level(series, "Start", duty) })),
  });
  return [
    { label: "Lead deadband", fill: "rgba(90, 110, 135, 0.16)", parts: parts(day, lead) },
    ...[...banded.keys()].slice(1).map(lag),
  ];
}

export function levelStrip(tank, pens) {
  const title = `Level of ${tank.id}, ${unitOf(`${tank.owner}.Level`)}`;
  return { title, weight: 5, pens, limits: tank.limits };
}

function levelPens(tank, day) {
  const tag = (item) => `${tank.owner}.${item}`;
  const pens = [tagPen("Measured", tag("MeasuredLevel"), PENS.main, day)];
  if (isInstructor) pens.unshift(tagPen("True", tag("Level"), PENS.truth));
  if (site.tags[tag("Setpoint")]) {
    pens.push(tagPen("Setpoint", tag("Setpoint"), PENS.reference, day), ...bandPens(tank, day));
  }
  return pens;
}

/** A bar for each pump or valve of a tank, for as long as it runs. */
export function runningStrip(tank, partsOf) {
  const own = site.stations.filter((s) => !tank || s.tank === tank.id).flatMap((s) => s.links);
  const bar = ({ owner }, row) => ({
    line: { color: "#4a5561", width: 5 },
    parts: partsOf((series) => ({
      values: series[`${owner}.Running`].map((on) => (on ? row : null)),
    })),
  });
  const weight = Math.min(0.4 + 0.3 * own.length, 3);
  return own.length
    ? [{ title: "Running", weight, pens: own.map(bar), rows: own.map((l) => l.id) }]
    : [];
}

/** Only for what an instrument shows. `gauge` is the tag of the pressure to draw. */
function zoneStrips(day, tank, gauge) {
  const strip = (title, weight, pens, more) => {
    const shown = pens.filter(([, tag]) => has(tag));
    if (!shown.length) return [];
    const drawn = shown.map((pen) => tagPen(...pen, day));
    return { title: `${title}, ${unitOf(shown[0][1])}`, weight, pens: drawn, ...more };
  };
  const flows = [
    ["Outflow", "Zone.Outflow", PENS.main],
    has("Zone.Demand")
      ? ["Demand", "Zone.Demand", PENS.second]
      : ["Usual", "Zone.UsualOutflow", PENS.second],
    ["Supply", "Zone.Supply", PENS.third],
  ];
  const chlorine = [[tank?.id, `${tank?.owner}.Chlorine`, PENS.main]];
  return [
    strip("Flow", 3, flows, { fromZero: true }),
    strip("Pressure", 1.6, [[gauge.text, gauge.value, PENS.main]], { leastSpan: 10 }),
    strip("Chlorine", 1.6, chlorine, { fromZero: true }),
    strip("Price", 1.6, [["Price", "Energy.Price", PENS.main]], { fromZero: true }),
  ].flat();
}

export const tankChoice = (tanks, onchange) =>
  el(
    "select",
    { ariaLabel: "Tank", hidden: tanks.length < 2, onchange },
    options(tanks.map((t) => [t.id, t.id])),
  );

/** Why the prediction must not reassure. */
function warning({ day }) {
  if (!day) return "";
  const blind = site.tanks.some(({ owner }) => value(`${owner}.Signal`));
  const breaches = day.violations.map((v) => `${v.text} (${duration(v.minutes)}).`);
  const doubts = [
    blind && "It rests on a level that cannot be trusted.",
    day.unexplained &&
      `It assumes that the unexplained ${reading("Zone.Outflow", day.unexplained)} goes on.`,
  ];
  return [...doubts, breaches.length && "Ahead:", ...breaches].filter(Boolean).join(" ");
}

function outlook({ day, problem }) {
  if (problem) return `No prediction. ${problem}`;
  if (!day) return value("Plc.Online") && !value("Sim.Finished") ? "Predicting…" : "";
  const costs = day.series["Energy.Cost"].slice(Math.max(run.state.minute - day.first, 0));
  const cost = reading(
    "Energy.Cost",
    costs.reduce((sum, each) => sum + each, 0),
  );
  return `Predicted for the rest of the day: ${cost}.`;
}

export function trends() {
  const chart = stripChart("Trends of level, pumps, flow, pressure and price");
  const choice = tankChoice(site.tanks, update);
  const span = el(
    "select",
    { ariaLabel: "Time span", onchange: update },
    options(Object.keys(SPANS).map((s) => [s, s])),
  );
  const gauges = site.gauges.map((id) => [`Gauges.${id}.Pressure`, id]);
  const gauge = el(
    "select",
    { ariaLabel: "Pressure gauge", hidden: !gauges.length, onchange: update },
    options([["Zone.MinPressure", "Lowest"], ...gauges]),
  );
  const [note, warned] = [el("span.hint.outlook"), el("p.problem.name.warning")];

  function update() {
    const predicted = prediction();
    const [{ day }, tank, now] = [predicted, site.tanks[choice.selectedIndex], run.state.minute];
    const strips = [
      ...(tank ? [levelStrip(tank, levelPens(tank, day))] : []),
      ...runningStrip(tank, (pick) => parts(day, pick)),
      ...zoneStrips(day, tank, gauge.selectedOptions[0]),
    ];
    setText(note, outlook(predicted));
    setText(warned, (warned.title = warning(predicted)));
    chart.draw({ strips, span: SPANS[span.value](now), now });
  }

  function showTank(tank) {
    choice.value = tank.id;
    update();
  }

  const bar = el(".row", el("h2", "Trends"), choice, span, gauge, note);
  return {
    node: el("section.panel.trends", { ariaLabel: "Trends" }, bar, warned, chart.node),
    update,
    showTank,
  };
}
