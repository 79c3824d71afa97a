// A tank's setpoint curve, edited on its chart with the pointer or the keys, or typed.

import { el, fill } from "../../shared/dom.js";
import { field } from "./fields.js";
import { asList } from "./schema.js";

const [WIDTH, HEIGHT] = [900, 230];
const [LEFT, RIGHT, TOP, BOTTOM] = [50, WIDTH - 20, 12, HEIGHT - 24];
const HOURS = 24;
const STEPS = { ArrowUp: 0.05, ArrowDown: -0.05, PageUp: 0.5, PageDown: -0.5 };
const MOVES = { ArrowLeft: -1, ArrowRight: 1 };
const HOW =
  "Drag over the chart to draw the curve. Or press Left and Right to pick a time, " +
  "Up and Down to move its level, and Shift with those to move the whole curve.";

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, children);
}

const clock = (hours) =>
  [Math.floor(hours), Math.round((hours % 1) * 60)].map((n) => `${n}`.padStart(2, "0")).join(":");

export function curveField(schema, value, change, place) {
  const { study, path } = place;
  const typedField = field(
    schema,
    value,
    (next) => set(next?.length === 1 ? next[0] : next),
    place,
  );
  if (!study.ranges[path[1]]) return field(schema, value, change, place);
  const [floor, brim] = study.ranges[path[1]];
  const chart = shape("svg", {
    class: "curve",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    tabindex: 0,
    role: "slider",
    "aria-label": `Setpoint curve of ${path[1]}`,
    "aria-valuemin": floor,
    "aria-valuemax": brim,
  });
  const readout = el("span.value");
  let picked = 0;
  let drawnLast;

  /** As text, so that a value that is not touched keeps its spelling. One level is a flat curve. */
  function levels() {
    const given = asList(value);
    return given.length > 1 ? given : Array(HOURS).fill(given[0] ?? `${(floor + brim) / 2}`);
  }

  const x = (hours) => LEFT + ((RIGHT - LEFT) * hours) / HOURS;
  const y = (level) =>
    BOTTOM - ((BOTTOM - TOP) * ((Number(level) || floor) - floor)) / (brim - floor);
  const spelt = (level) => `${Number(Math.min(Math.max(level, floor), brim).toFixed(3))}`;

  function draw() {
    const all = levels();
    picked = Math.min(picked, all.length - 1);
    const hourOf = (n) => (n * HOURS) / all.length;
    const across = (level, kind) =>
      shape("line", { class: kind, x1: LEFT, x2: RIGHT, y1: y(level), y2: y(level) });
    const text = (content, left, top, anchor) =>
      shape("text", { x: left, y: top, "text-anchor": anchor }, content);
    const ticks = [0, 1, 2, 3, 4].map((n) => floor + (n * (brim - floor)) / 4);
    const limits = asList(place.block().limits).filter(Boolean);
    // The PLC goes from the last value towards the first.
    const points = [...all, all[0]].map((level, n) => `${x(hourOf(n))},${y(level)}`);
    fill(
      chart,
      ticks.map((level) => [
        across(level, "grid"),
        text(level.toFixed(2), LEFT - 8, y(level) + 4, "end"),
      ]),
      [0, 3, 6, 9, 12, 15, 18, 21, 24].map((hour) =>
        text(clock(hour), x(hour), HEIGHT - 6, "middle"),
      ),
      limits.map((level) => [across(level, "limit"), text("limit", RIGHT, y(level) - 4, "end")]),
      shape("polyline", { class: value == null ? "unset" : "", points: points.join(" ") }),
      all.map((level, n) =>
        shape("circle", {
          class: n === picked ? "picked" : "",
          cx: x(hourOf(n)),
          cy: y(level),
          r: n === picked ? 6 : 3.5,
        }),
      ),
    );
    readout.textContent =
      value == null
        ? "No setpoint"
        : `${clock(hourOf(picked))}: ${all[picked]} ${study.units.length}`;
    chart.setAttribute("aria-valuenow", all[picked]);
    chart.setAttribute("aria-valuetext", readout.textContent);
  }

  function set(next) {
    change((value = next));
  }

  function move(next) {
    set(next);
    typedField.querySelector("input").value = next.join(", ");
  }

  chart.onkeydown = (event) => {
    const [all, step] = [levels(), STEPS[event.key]];
    if (!step && !MOVES[event.key]) return;
    event.preventDefault();
    picked = (picked + (MOVES[event.key] ?? 0) + all.length) % all.length;
    if (step)
      move(
        all.map((level, n) =>
          event.shiftKey || n === picked ? spelt(Number(level) + step) : level,
        ),
      );
    draw();
  };

  chart.onpointerdown = chart.onpointermove = (event) => {
    const isFirst = event.type === "pointerdown";
    if (isFirst) chart.setPointerCapture(event.pointerId);
    if (!chart.hasPointerCapture(event.pointerId)) return;
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(
      chart.getScreenCTM().inverse(),
    );
    const all = levels();
    const level = floor + ((BOTTOM - at.y) * (brim - floor)) / (BOTTOM - TOP);
    picked = Math.min(
      Math.max(Math.round(((at.x - LEFT) * all.length) / (RIGHT - LEFT)), 0),
      all.length - 1,
    );
    // A quick stroke skips points, which go on the line between.
    const [from, fromLevel] = isFirst ? [picked, level] : drawnLast;
    const along = (n) => (from === picked ? 1 : (n - from) / (picked - from));
    const isCrossed = (n) => (n - from) * (n - picked) <= 0;
    move(
      all.map((old, n) =>
        isCrossed(n) ? spelt((fromLevel + along(n) * (level - fromLevel)).toFixed(2)) : old,
      ),
    );
    drawnLast = [picked, level];
  };

  study.edits.addEventListener("edit", () => chart.isConnected && draw()); // of the limits too
  draw();
  return el(".stack", typedField, chart, el(".row.spread", el("small", HOW), readout));
}
