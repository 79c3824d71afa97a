// The flow sheet of a zone: each tank, with the stations that fill it.

import { alarmMark } from "../../frame/alarms.js";
import { linkMode, linkState, speedText } from "../../frame/faceplate.js";
import { el } from "../../shared/dom.js";
import { digitsOf, number, reading } from "../../shared/format.js";
import { Readouts } from "../../shared/readout.js";
import { has, isInstructor, site, value } from "../../shared/run.js";

const SIGNALS = ["", "Signal uncertain", "Signal bad"];

/** `tanks` and `stations` are some of the site's. */
export function processView({ tanks, stations }, openFaceplate, showTank) {
  const live = new Readouts();

  function link(item) {
    const node = el(
      "button.link",
      { type: "button", title: item.id, onclick: () => openFaceplate(item) },
      el(item.isPump ? "span.symbol.pump" : "span.symbol.valve"),
      el("b.name", item.id),
      live.text(() => stateAndSpeed(item), "span.state"),
      live.text(() => linkMode(item).replace("Auto", ""), "span.mode"),
      live.add(alarmMark(item.owner)),
      el("span.flow", live.tag(`${item.owner}.Flow`)),
    );
    const update = () => {
      node.dataset.running = value(`${item.owner}.Running`);
      node.classList.toggle("tripped", linkState(item) === "Tripped");
    };
    return el(".branch", live.add({ node, update }));
  }

  function station({ id, source, links }, place, all) {
    const pressure = (side) =>
      has(`Stations.${id}.${side}Pressure`) &&
      el("span.gauge", el("span.label", `${side} `), live.tag(`Stations.${id}.${side}Pressure`));
    const flow = live.tag(id === null ? `${links[0].owner}.Flow` : `Stations.${id}.Flow`);
    return el(
      // Many models give each of a station's pumps an outlet of its own.
      all[place - 1]?.source === source ? ".station.alike" : ".station",
      el(
        ".suction",
        el("span.name", { title: source ?? "" }, source ?? "Network"),
        pressure("Suction"),
      ),
      el(".branches", links.map(link)),
      el(".discharge", flow, pressure("Discharge")),
    );
  }

  function tank(item) {
    const tag = (name) => `${item.owner}.${name}`;
    const line = (label, ...values) => el("p", el("span.label", label), values);
    const facts = el(
      ".tank-facts",
      el("p", el("b.name", item.id), live.add(alarmMark(item.owner))),
      el("p.level", live.tag(tag("MeasuredLevel"))),
      site.tags[tag("Setpoint")] && line("Setpoint", live.tag(tag("Setpoint"))),
      has(tag("Inflow")) && inflow(tag("Inflow")),
      has(tag("Chlorine")) && line("Chlorine", live.tag(tag("Chlorine"))),
      isInstructor && line("True", live.tag(tag("Level"))),
      live.text(() => SIGNALS[value(tag("Signal"))] ?? "", "p.problem"),
    );
    const properties = { type: "button", title: `Trend ${item.id}`, onclick: () => showTank(item) };
    return el("button.tank", properties, live.add(vessel(item)), facts);
  }

  function inflow(tag) {
    const size = () => (value(tag) === null ? null : Math.abs(value(tag)));
    const way = () => (!size() || size() < 0.05 ? "Net" : value(tag) > 0 ? "▲ In" : "▼ Out");
    return el(
      "p",
      live.text(way, "span.label"),
      live.text(() => reading(tag, size()), "span.value"),
    );
  }

  function cell(item) {
    const filled = (each) => tanks.find((shown) => shown.id === each.tank) ?? null;
    const own = stations.filter((each) => filled(each) === item);
    if (!item && !own.length) return null;
    return el(".cell", own.length > 0 && el(".stations", own.map(station)), item && tank(item));
  }

  const cells = [...tanks, null].map(cell).filter(Boolean);
  const node = el("section.panel.process", { ariaLabel: "Process" }, cells);
  node.classList.add(cells.length > 1 ? "compact" : "wide");
  return { node, update: live.update };
}

/** A pump that runs at other than its rated speed shows that in place of the word. */
function stateAndSpeed(item) {
  const speed = site.tags[`${item.owner}.Speed`] && value(`${item.owner}.Speed`);
  const slowed = speed && speed !== 1 && value(`${item.owner}.Running`);
  return slowed ? `At ${speedText(item)}` : linkState(item);
}

/** The level against its limits and its setpoint, to be taken in at a glance. */
function vessel({ owner, limits }) {
  const level = `${owner}.MeasuredLevel`;
  const [floor, brim] = site.tags[level].range;
  const height = (h) => `${100 * Math.min(Math.max((h - floor) / (brim - floor), 0), 1)}%`;
  const water = el("span.water");
  const pointer = el("span.setpoint");
  const marks = limits.map((limit) => {
    const mark = el("span.limit", el("span", number(limit, digitsOf(level) - 1)));
    mark.style.bottom = height(limit);
    return mark;
  });

  function update() {
    const setpoint = value(`${owner}.Setpoint`);
    water.style.height = height(value(level) ?? brim);
    water.classList.toggle("doubtful", value(`${owner}.Signal`) !== 0);
    pointer.hidden = setpoint === null;
    pointer.style.bottom = height(setpoint);
  }

  return { node: el("span.vessel", { ariaHidden: true }, water, marks, pointer), update };
}
