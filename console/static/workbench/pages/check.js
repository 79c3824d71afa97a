// Check: what was understood of the model and of each file.

import { get, post } from "../../shared/api.js";
import { mapCanvas } from "../../pages/map/map_canvas.js";
import { designView } from "../../schematic/schematic.js";
import { button, el, fill, options, panel, setText, table } from "../../shared/dom.js";
import { address, api, reload } from "../desk.js";
import { commandLine, link, messages, question, withKeys } from "../parts.js";
import { begun } from "./new_study.js";

const PIPE = "#4a82b4";

/** Why a study cannot run, as a question if an answer would settle it. */
export function fault(study, error) {
  if (!error.question) return el("p.problem.message", { role: "alert" }, withKeys(error.message));
  const told = messages();
  const answer = (key, value) =>
    told.attempt(() => post("api/answer", { name: study, key, value }).then(reload));
  return el(".stack", question(error, answer), told.node);
}

function map(network) {
  if (network.x.every((x) => x === null)) {
    return panel("Map", el("p.hint", "The .inp file has no coordinates to draw a map from."));
  }
  const name = el("span.value", { role: "status" });
  const draw = (picked) => {
    canvas.draw({ colours: network.nodes.map(() => PIPE), low: [], picked, caption: () => "" });
    setText(name, network.nodes[picked] ?? "");
  };
  const canvas = mapCanvas(network, draw);
  draw();
  return el(
    "section.panel",
    { ariaLabel: "Map" },
    el(
      ".row",
      el("h2", "Map"),
      button("Zoom in", () => canvas.zoom(1.5)),
      button("Zoom out", () => canvas.zoom(1 / 1.5)),
      button("Show all", canvas.fit),
      el("small", "■ tank ◆ source ◉ pumps"),
      name,
    ),
    el(".canvas", canvas.node),
  );
}

const schematicPanel = (model) =>
  el(
    "section.panel.whole",
    { ariaLabel: "Schematic" },
    el(".row", el("h2", "Schematic"), el("small", "Choose a part to see its design data.")),
    designView(model),
  );

/** A chart is drawn when it comes into view: an export can have hundreds of series. */
function seriesPanel(study, series, signal) {
  const span = el(
    "select",
    { ariaLabel: "Period of the charts" },
    options([
      ["run", "The run's period"],
      ["whole", "The whole file"],
    ]),
  );
  const papers = new Map(
    series.map((each) => [el(".paper", { role: "img", ariaLabel: each.key }), each]),
  );
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      const { data, layout } = structuredClone(papers.get(target)[span.value]);
      Plotly.react(target, data, layout, { displayModeBar: false, responsive: true });
      watcher.unobserve(target);
    }
  });
  span.onchange = () => papers.forEach((_, paper) => watcher.observe(paper));
  span.onchange();
  signal.addEventListener("abort", () => {
    watcher.disconnect();
    papers.forEach((_, paper) => Plotly.purge(paper));
  });

  const card = ([paper, { key, summary, origin }]) => {
    const change = link("Change", address("set", { study, section: key.split(/[. ]/)[0] }));
    change.ariaLabel = `Change how ${key} is read`;
    return el(
      ".card",
      el(".row.spread", el("h3", key), change),
      el("p", summary),
      paper,
      el("small", origin),
    );
  };
  const none = "The study has no data file: demand and prices are its own, or the model's.";
  return el(
    "section.panel.whole",
    { ariaLabel: "Series" },
    el(
      ".row",
      el("h2", "Series"),
      series.length > 0 && [span, el("small", "Gaps are shaded red.")],
    ),
    series.length ? el(".cards", [...papers].map(card)) : el("p.hint", none),
  );
}

function findings(study, check) {
  const fresh = begun.get(study);
  const told = check.caveats.map(({ text }) => text);
  const notes = (fresh?.notes ?? []).filter((note) => !told.some((text) => note.endsWith(text)));
  const caveats = check.caveats.toSorted((a, b) => b.serious - a.serious);
  return el(
    "section.panel.whole",
    { ariaLabel: "What was understood" },
    el(
      ".row",
      el("h2.grow", `The files cover the run: ${check.period}`),
      link("Set limits and tariff", address("set", { study }), { className: "button" }),
      link("Go on to Run", address("run", { study }), { className: "button primary first-stop" }),
    ),
    el("p", check.network.join(" ")),
    el(
      "ul.notes.scroll",
      { tabIndex: 0, ariaLabel: "Notes" },
      caveats.map(({ text, serious }) =>
        serious ? el("li.problem", "Warning: ", withKeys(text)) : el("li", withKeys(text)),
      ),
      notes.map((note) => el("li", withKeys(note))),
    ),
    fresh && commandLine(fresh.command),
    commandLine(check.command),
  );
}

export async function checkPage({ study }, signal) {
  let check;
  try {
    check = await get(api("check", { name: study }));
  } catch (error) {
    const mend = el("p", "Mend it in ", link("Set", address("set")), ", or in the file itself.");
    return panel(`${study} cannot run yet`, fault(study, error), !error.question && mend);
  }
  const tablePanel = (title, { header, rows }, kind) =>
    rows.length > 0 && panel(title, el(kind, table(header, rows)));
  return fill(
    el(".check.scroll"),
    findings(study, check),
    schematicPanel(check.schematic),
    map(check.map),
    el(
      ".stack",
      tablePanel("Present control", check.links, "div"),
      tablePanel("Tanks", check.tanks, ".numbers"),
    ),
    seriesPanel(study, check.series, signal),
  );
}
