// The network map, coloured by pressure, with the same facts as text beside it.

import { isolate, sendCrew } from "../../frame/field.js";
import { get } from "../../shared/api.js";
import { button, el, fill, panel, setText, whenChanged } from "../../shared/dom.js";
import { number } from "../../shared/format.js";
import { has, isInstructor, mayOperate, oneAtATime, run, site } from "../../shared/run.js";
import { mapCanvas } from "./map_canvas.js";
import { ALARM } from "./map_paint.js";

// The lowest pressure is the darkest, as that is where to look.
const SHADES = ["#0b2545", "#24568c", "#4a82b4", "#7fa9cc", "#b0c8dd"];
const LISTED = 8;
const LOOK_BACK = 30; // minutes over which a gauge's change is shown
const everyNodeIsKnown = has("Zone.Demand");

/** How much a gauge has changed lately. That tells more of a burst's place than its reading. */
function change(id) {
  const readings = run.history.series[`Gauges.${id}.Pressure`] ?? [];
  const [then, now] = [readings.at(-LOOK_BACK - 1) ?? readings[0], readings.at(-1)];
  if (then == null || now == null) return "";
  return ` (${now - then >= 0.05 ? "+" : ""}${number(now - then, 1)})`;
}

/** Round steps over the pressures that are first seen. They stay, so a colour keeps its meaning. */
function stepsFor(pressures) {
  const sorted = pressures.filter((p) => p > 0).sort((a, b) => a - b);
  const [low = 0, high = 100] = [0.05, 0.95].map(
    (share) => sorted[Math.floor(share * sorted.length)],
  );
  const step = [2, 5, 10, 20, 25].find((size) => size * SHADES.length >= high - low) ?? 50;
  return SHADES.slice(1).map((_, n) => step * (Math.floor(low / step) + n + 1));
}

function legend(steps, unit) {
  const entry = (glyph, colour, text) => {
    const sign = el("span.glyph", { ariaHidden: true }, glyph);
    sign.style.color = colour;
    return el("p", sign, text);
  };
  const range = (n) =>
    n === 0
      ? `Under ${steps[0]}`
      : n === steps.length
        ? `Over ${steps.at(-1)}`
        : `${steps[n - 1]} to ${steps[n]}`;
  return [
    SHADES.map((shade, n) => entry("●", shade, `${range(n)} ${unit}`)).reverse(),
    entry("▼", ALARM, "Below its limit"),
    entry("■", "", "Tank"),
    entry("◆", "", "Source"),
    entry("◉", "", "Pump station"),
  ];
}

function mapView(network) {
  const { nodes, limits, unit } = network;
  const canvas = mapCanvas(network, pick);
  const [key, facts, count] = [el("div"), el("p", { role: "status" }), el("p")];
  const gauges = site.gauges.map((id) => nodes.indexOf(id));
  const known = everyNodeIsKnown ? [...limits.keys()] : gauges;
  const watched = known.filter((n) => limits[n] !== null);
  const orders = el(
    "fieldset.choices",
    { hidden: !mayOperate || !site.crews },
    button("Crew here", () => sendCrew(nodes[picked])),
    button("Isolate here", () => isolate(nodes[picked])),
  );
  const lowest = Array.from({ length: Math.min(LISTED, watched.length) }, () =>
    el("button.row.spread", { type: "button" }),
  );
  const search = el("input", {
    type: "search",
    ariaLabel: "Find a node",
    placeholder: "Find a node",
  });
  const showKey = whenChanged((steps) => fill(key, steps && legend(steps, unit)));
  let pressures = [];
  let picked, steps;

  const digits = isInstructor || !everyNodeIsKnown ? 1 : 0;
  const pressure = (n) => `${number(pressures[n], digits)} ${unit}${change(nodes[n])}`;
  const caption = (n) => (pressures[n] == null ? "" : pressure(n));
  const isLow = (n) => pressures[n] != null && pressures[n] < limits[n];

  function pick(n) {
    picked = n;
    if (n !== undefined) canvas.bringIntoView(n);
    show(pressures);
  }

  function find(event) {
    event.preventDefault();
    const wanted = search.value.trim();
    const n = nodes.includes(wanted)
      ? nodes.indexOf(wanted)
      : nodes.findIndex((name) => name.toLowerCase() === wanted.toLowerCase());
    search.setCustomValidity(n < 0 ? "The network has no such node." : "");
    if (search.reportValidity()) pick(n);
  }
  search.oninput = () => search.setCustomValidity("");

  function describe(n) {
    if (n === undefined) return "Click a node to read its pressure.";
    if (network.tanks.includes(n)) return `${nodes[n]}: tank`;
    if (network.reservoirs.includes(n)) return `${nodes[n]}: source`;
    if (!known.includes(n)) return `${nodes[n]}: no gauge`;
    const limit = limits[n] ? `, limit ${number(limits[n], 0)} ${unit}` : "";
    return `${nodes[n]}: ${pressure(n)}${limit}`;
  }

  function show(latest) {
    pressures = latest;
    if (pressures.length) steps ??= stepsFor(watched.map((n) => pressures[n]));
    const low = watched.filter(isLow);
    const shade = (p) => SHADES[steps.findLastIndex((step) => p >= step) + 1];
    const colours = pressures.map((p) => (p === null ? undefined : shade(p)));
    canvas.draw({ colours, low, picked, caption, gauges });
    orders.disabled = picked === undefined;
    showKey(steps);
    setText(facts, describe(picked));
    setText(
      count,
      !pressures.length
        ? "No data."
        : low.length
          ? `${number(low.length, 0)} below the limit`
          : "None below the limit",
    );
    count.className = low.length ? "problem" : "hint";
    const order = watched.toSorted((a, b) => pressures[a] - pressures[b]);
    lowest.forEach((row, place) => {
      const n = order[place];
      row.onclick = () => pick(n);
      row.hidden = !pressures.length;
      if (!row.firstChild) fill(row, el("span.name"), el("span.value"));
      setText(row.firstChild, nodes[n]);
      setText(row.lastChild, (isLow(n) ? "▼ " : "") + pressure(n));
    });
  }

  const tools = [
    button("Zoom in", () => canvas.zoom(1.5)),
    button("Zoom out", () => canvas.zoom(1 / 1.5)),
    button("Show all", canvas.fit),
  ];
  const drawing = network.x.some((x) => x !== null)
    ? canvas.node
    : el("p.hint", "The .inp file has no coordinates to draw a map from.");
  const hint = el(
    "span.hint",
    gauges.length > 0 && `In brackets: a gauge's change in ${LOOK_BACK} min.`,
  );
  const children = [
    el("section.panel", el(".row", el("h2", "Pressure"), tools, hint), el(".canvas", drawing)),
    el(
      ".stack.scroll",
      panel("Node", el("form", { onsubmit: find }, search), facts, orders),
      panel("Lowest pressures", count, el(".lowest", lowest)),
      panel("Key", key),
    ),
  ];
  return { children, show };
}

export function mapPage() {
  const node = el(".page.map");
  let view;
  const update = oneAtATime(async () => {
    if (!view) {
      view = mapView(await get("api/map"));
      fill(node, view.children);
    }
    view.show((await get("api/pressures")) ?? []);
  });
  return { node, update };
}
