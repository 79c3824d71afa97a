// The plant at the levels of ISA-101: the whole network, one zone's stations, and a faceplate.

import { alarmMark } from "../../frame/alarms.js";
import { linkState } from "../../frame/faceplate.js";
import { schematic } from "../../schematic/schematic.js";
import { get } from "../../shared/api.js";
import { button, el, fill } from "../../shared/dom.js";
import { digitsOf, number, reading } from "../../shared/format.js";
import { Readouts } from "../../shared/readout.js";
import { has, links, site, value } from "../../shared/run.js";
import { processView } from "./process.js";

const ROOM_FOR_TRENDS = 0.62; // of the height; a taller schematic has the page to itself

const model = await get("api/schematic");
const wired = (part) => links.find((link) => link.owner === part.owner);
const gaugeTag = (id) => `Gauges.${id}.Pressure`;

/** `combine` the values of those tags that this user gets. Unknown if one of them is. */
function together(tags, combine) {
  const values = tags.map(value);
  return tags.length ? reading(tags[0], values.includes(null) ? null : combine(values)) : "";
}

const LIVE = {
  level({ owner }) {
    const tag = `${owner}.MeasuredLevel`;
    if (!has(tag)) return { value: null, text: "" };
    const text = number(value(tag), digitsOf(tag) - (site.tags[tag].range[1] > 10));
    return { value: value(tag), text, doubtful: value(`${owner}.Signal`) !== 0 };
  },
  state: (part) => (wired(part) ? linkState(wired(part)) : ""),
  flow(station) {
    const tags = station.links.map(({ owner }) => `${owner}.Flow`);
    return tags.every(has) ? together(tags, (flows) => flows.reduce((a, b) => a + b)) : "";
  },
  pressure: (zone) => together(zone.gauges.map(gaugeTag).filter(has), (all) => Math.min(...all)),
  mark: (part) => part.owner && alarmMark(part.owner),
};

/** A zone's tanks, and the stations that feed it. For a source, those that draw from it. */
function partOf(zone) {
  const [n, side] = [model.zones.indexOf(zone), zone.kind === "source" ? "from" : "to"];
  const feeds = model.stations.filter((station) => station[side] === n);
  const isOwn = ({ owner }) => feeds.some((feed) => feed.links.some((l) => l.owner === owner));
  return {
    tanks: site.tanks.filter(({ id }) => zone.tanks.some((tank) => tank.id === id)),
    stations: site.stations.filter((station) => station.links.some(isOwn)),
  };
}

export function displayLevels(openFaceplate, charts) {
  const [node, trail] = [el(".levels.stack"), el(".row.trail")];
  const overview = schematic(model, pick, LIVE);
  let shown;

  function pick(part, zone) {
    if (part.kind !== "tank" && wired(part)) return openFaceplate(wired(part));
    const own = partOf(zone);
    showSheet(zone, own);
    const tank = own.tanks.find(({ owner }) => owner === part.owner) ?? own.tanks[0];
    if (tank) charts.showTank(tank);
    update();
    trail.firstChild.focus();
  }

  function showSheet(zone, own) {
    const live = new Readouts();
    const fact = (label, shows) => shows && el("span", el("span.label", `${label} `), shows);
    const back = button("‹ Schematic", () => {
      showOverview();
      update();
      overview.node.querySelector("button").focus();
    });
    fill(
      trail,
      back,
      el("h2", zone?.id ?? "Stations"),
      zone?.facts.map(([label, text]) => fact(label, text)),
      zone?.gauges.map((id) => fact(id, live.tag(gaugeTag(id)))),
    );
    fill(node, trail, live.add(processView(own, openFaceplate, charts.showTank)), charts.node);
    shown = live;
  }

  function showOverview() {
    fill(node, overview.node, charts.node);
    shown = overview;
  }

  function update() {
    shown.update();
    const height = overview.node.firstChild.offsetHeight;
    charts.node.hidden = height > ROOM_FOR_TRENDS * node.clientHeight;
    if (!charts.node.hidden) charts.update();
  }

  // With one tank, the flow sheet has room for all that there is.
  if (model.zones.flatMap((zone) => zone.tanks).length > 1) showOverview();
  else showSheet(null, site);
  return { node, update };
}
