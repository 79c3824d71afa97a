// A strip chart as Plotly's traces and layout.

import { clockMinute, stamp, time, weekday } from "../shared/format.js";

export const MARGIN = { l: 56, r: 22, t: 6, b: 22 };
const GAP = 10; // px between strips
export const INK = {
  text: "#39424c",
  frame: "#aab1b9",
  grid: "#d9dde1",
  paper: "#f7f8f9",
  future: "#eff1f3",
  limit: "#6f5a3a",
};

export const PENS = {
  main: { color: "#123f73", width: 2.4 },
  reference: { color: "#1c2127", width: 1.1 },
  second: { color: "#8892a0", width: 2 },
  third: { color: "#3d7f86", width: 1.3 },
  truth: { color: "#6d4a8f", width: 1.6, dash: "dash" },
  faint: { color: "#b4bcc6", width: 1 },
};

/** Plotly reads some HTML in its labels. */
const plain = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

function ticks([from, to], width) {
  const room = ((to - from) * 70) / width;
  const every =
    [30, 60, 120, 180, 360, 720].find((m) => m >= room) ?? 1440 * Math.ceil(room / 1440);
  const tickvals = [];
  const stride = every < 1440 ? 30 : every; // half hours also meet the hour after a clock change
  const first = from + ((1440 - clockMinute(from)) % Math.min(stride, 1440));
  for (let minute = first; minute <= to; minute += stride) {
    const repeated = minute - tickvals.at(-1) <= every / 2; // the clocks have gone back
    if (every >= 1440 || (clockMinute(minute) % every === 0 && !repeated)) tickvals.push(minute);
  }
  const text = (m) =>
    every >= 1440
      ? stamp(m).slice(0, -6)
      : clockMinute(m) || to - from <= 1500
        ? time(m)
        : weekday(m);
  return { tickvals, ticktext: tickvals.map(text) };
}

export function traces({ pens }, yaxis) {
  // The first pen is drawn last, on top.
  return pens.toReversed().flatMap(({ parts, line, fill: shade }) =>
    parts.flatMap(({ first, stride = 1, values, from, predicted }) => {
      const trace = { x0: first, dx: stride, yaxis, mode: "lines", hoverinfo: "skip" };
      if (shade) return band(first, from, values, { ...trace, fillcolor: shade });
      const style = !predicted
        ? {}
        : line.width > 3
          ? { color: PENS.faint.color }
          : { dash: "3px,3px" };
      return { ...trace, y: values, line: { ...line, ...style } };
    }),
  );
}

/** Plotly would fill across a gap, so each unbroken stretch is an outline of its own. */
function band(first, lower, upper, trace) {
  const [x, y] = [[], []];
  let stretch = [];
  for (let n = 0; n <= upper.length; n++) {
    if (upper[n] != null) stretch.push(n);
    else if (stretch.length) {
      const back = stretch.toReversed();
      x.push(...[...stretch, ...back].map((m) => first + m), null);
      y.push(...stretch.map((m) => upper[m]), ...back.map((m) => lower[m]), null);
      stretch = [];
    }
  }
  return { ...trace, x, y, mode: "none", fill: "toself" };
}

/** Fit the pens that are in view and the limits. Helper lines do not count. */
function yRange({ pens, limits = [], fromZero, leastSpan = 0 }, [from, to]) {
  let [low, high] = [Math.min(...limits, fromZero ? 0 : Infinity), Math.max(...limits)];
  for (const { first, stride = 1, values } of pens
    .filter((pen) => pen.tag)
    .flatMap((pen) => pen.parts)) {
    values.forEach((y, n) => {
      if (y === null || first + n * stride < from || first + n * stride > to) return;
      [low, high] = [Math.min(low, y), Math.max(high, y)];
    });
  }
  if (low > high) return [0, 1];
  const pad = Math.max(0.08 * (high - low || 1), (leastSpan - (high - low)) / 2);
  return [low - pad, high + pad];
}

export function layout({ strips, span, now, marks = [] }, width, height) {
  const axis = { fixedrange: true, gridcolor: INK.grid, zeroline: false, ticklabelstandoff: 4 };
  const inner = height - MARGIN.t - MARGIN.b;
  const share = (inner - GAP * (strips.length - 1)) / strips.reduce((sum, s) => sum + s.weight, 0);
  const rule = (color, dash) => ({ type: "line", line: { color, width: 1, dash } });
  const upright = (x) => ({ x0: x, x1: x, yref: "paper", y0: 0, y1: 1 });
  const box = (x0, [y0, y1], fillcolor, edge) => {
    const line = { color: INK.frame, width: edge };
    return {
      type: "rect",
      layer: "below",
      x0,
      x1: span[1],
      yref: "paper",
      y0,
      y1,
      fillcolor,
      line,
    };
  };
  const shapes = marks.map((minute) => ({ ...rule(PENS.truth.color, "dot"), ...upright(minute) }));
  if (now !== undefined) shapes.push({ ...rule(INK.text), ...upright(now) });
  const axes = {};
  let top = inner;
  strips.forEach((strip, n) => {
    const domain = [Math.max(top - strip.weight * share, 0) / inner, top / inner];
    top -= strip.weight * share + GAP;
    if (now !== undefined) shapes.push(box(now, domain, INK.future, 0));
    shapes.push(box(span[0], domain, "transparent", 1));
    const rows = strip.rows && {
      range: [strip.rows.length - 0.5, -0.5],
      tickvals: [...strip.rows.keys()],
      ticktext: strip.rows.map((name) => plain(name.length > 6 ? `…${name.slice(-5)}` : name)),
      tickfont: { size: Math.min(11, (strip.weight * share) / strip.rows.length + 1) },
    };
    axes[`yaxis${n ? n + 1 : ""}`] = {
      ...axis,
      domain,
      ...(rows ?? {
        range: yRange(strip, span),
        nticks: Math.max(3, Math.round((strip.weight * share) / 28)),
      }),
    };
    for (const y of strip.limits ?? []) {
      const across = { xref: "paper", x0: 0, x1: 1, yref: `y${n + 1}`, y0: y, y1: y };
      shapes.push({ ...rule(INK.limit, "8px,4px"), ...across });
    }
  });
  return {
    ...axes,
    xaxis: {
      ...axis,
      ...ticks(span, width),
      range: span,
      anchor: "free",
      position: 0,
      tickangle: 0,
    },
    shapes,
    width,
    height,
    margin: MARGIN,
    showlegend: false,
    font: { family: "system-ui, sans-serif", size: width > 900 ? 13 : 11, color: INK.text },
    paper_bgcolor: "transparent",
    plot_bgcolor: INK.paper,
  };
}
