// The page that an operator keeps open: the zone's figures, the plant and the trends.

import { trends } from "../../charts/trends.js";
import { alarmMark } from "../../frame/alarms.js";
import { el } from "../../shared/dom.js";
import { reading } from "../../shared/format.js";
import { Readouts } from "../../shared/readout.js";
import { isInstructor, run, site, today } from "../../shared/run.js";
import { displayLevels } from "./levels.js";

function costToday() {
  const { first, series } = run.history;
  const costs = series["Energy.Cost"].slice(today()[0] - first);
  const known = reading(
    "Energy.Cost",
    costs.reduce((sum, cost) => sum + cost, 0),
  );
  return costs.includes(null) ? `≥ ${known}` : known;
}

export function overviewPage(openFaceplate) {
  const live = new Readouts();
  const figure = (label, shown, mark) => shown && el("div", el("dt", label), el("dd", shown, mark));
  const alarm = (kind) => live.add(alarmMark("Zone", kind));
  const lowest = site.gauges.length && !isInstructor ? "Lowest gauge" : "Lowest pressure";
  const node = el(
    ".page.overview",
    el(
      "dl.panel.figures",
      figure("Supply", live.tag("Zone.Supply")),
      figure("Zone outflow", live.tag("Zone.Outflow"), alarm("high_flow")),
      figure("Usual outflow", live.tag("Zone.UsualOutflow")),
      figure("Demand", live.tag("Zone.Demand")),
      figure(lowest, live.tag("Zone.MinPressure"), alarm("low_pressure")),
      figure("Lowest chlorine", live.tag("Zone.MinChlorine")),
      figure("Power", live.tag("Energy.Power"), alarm("power_failure")),
      figure("Price", live.tag("Energy.Price")),
      figure("Cost today", live.text(costToday, "span.value")),
    ),
    live.add(displayLevels(openFaceplate, trends())),
  );
  return { node, update: live.update };
}
