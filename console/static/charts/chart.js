// A strip chart: strips over one time axis, each with a legend that reads its pens at the ruler.
//
// A strip is { title, weight, pens }, and may have limits, named rows, fromZero or leastSpan.
// A pen is { label, tag, present, line or fill, parts }, and a part { first, stride, values,
// predicted }. Time is the run's minute, so that the axis stays even when the clocks change.

import { el, fill, setText, whenChanged } from "../shared/dom.js";
import { reading, stamp } from "../shared/format.js";
import { INK, layout, MARGIN, traces } from "./figure.js";

const LONGEST_REST_MS = 600;

function valueAt({ parts }, minute) {
  for (const { first, stride = 1, values } of parts) {
    const found = values[Math.floor((minute - first) / stride)];
    if (found !== undefined) return found;
  }
  return undefined;
}

function swatch({ line, fill: shade }) {
  const node = el("span.swatch");
  const stroke = line?.dash ? "dashed" : "solid";
  if (shade) Object.assign(node.style, { background: shade, height: "10px" });
  else node.style.borderTop = `${Math.ceil(line.width)}px ${stroke} ${line.color}`;
  return node;
}

export function stripChart(name) {
  const [paper, ruler, legend] = [el(".paper"), el(".ruler", { hidden: true }), el(".legend")];
  const plot = el(".plot", { role: "img", ariaLabel: name }, paper, ruler);
  const node = el(".chart", plot, legend);
  let chart, pointer, timer;
  let restUntil = 0;

  const showLegend = whenChanged((strips) => {
    const entry = (pen) => el("p", swatch(pen), el("span.name", pen.label), el("span.value"));
    const boxes = strips.map(({ title, weight, pens, limits }) => {
      const limit = limits && { label: "Limits", line: { color: INK.limit, width: 1, dash: true } };
      const box = el(
        "div",
        el("h3", title),
        pens.map(entry),
        limit && el("p", swatch(limit), limit.label),
      );
      box.style.flexGrow = weight;
      return box;
    });
    fill(legend, boxes);
  });

  function readPens() {
    const [from, to] = chart.span;
    const along = (pointer - MARGIN.l) / (plot.clientWidth - MARGIN.l - MARGIN.r);
    ruler.hidden = !(along >= 0 && along <= 1);
    const minute = ruler.hidden ? undefined : Math.round(from + along * (to - from));
    if (!ruler.hidden) fill(ruler, el("span", stamp(minute))).style.left = `${pointer}px`;
    const pens = chart.strips.flatMap((strip) => strip.pens.filter((pen) => pen.label));
    legend.querySelectorAll(".value").forEach((cell, n) => {
      const found = ruler.hidden ? pens[n].present : valueAt(pens[n], minute);
      setText(cell, pens[n].tag && found !== undefined ? reading(pens[n].tag, found) : "");
    });
  }

  function paint() {
    timer = null;
    if (!plot.clientHeight) return;
    const began = performance.now();
    const data = chart.strips.flatMap((strip, n) => traces(strip, `y${n + 1}`));
    Plotly.react(paper, data, layout(chart, plot.clientWidth, plot.clientHeight), {
      staticPlot: true,
    });
    // Leave most of the time to the operator's clicks, however slow the machine is.
    restUntil = performance.now() + Math.min(3 * (performance.now() - began), LONGEST_REST_MS);
  }

  const repaint = () => chart && (timer ??= setTimeout(paint, restUntil - performance.now()));

  /** `{ strips, span, now, marks }`: the minutes in view, the present one, and some to mark. */
  function draw(next) {
    chart = next;
    const keys = (pens) =>
      pens.filter((pen) => pen.label).map(({ label, line, fill }) => ({ label, line, fill }));
    showLegend(chart.strips.map((strip) => ({ ...strip, pens: keys(strip.pens) })));
    readPens();
    repaint();
  }

  plot.onpointermove = plot.onpointerleave = (event) => {
    pointer =
      event.type === "pointermove" ? event.clientX - plot.getBoundingClientRect().left : NaN;
    if (chart) readPens();
  };
  new ResizeObserver(repaint).observe(plot);
  return { node, draw };
}
