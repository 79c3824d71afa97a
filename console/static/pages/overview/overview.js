// The page that an operator keeps open: the zone's figures, the process and the trends.

import { trends } from "../../charts/trends.js";
import { alarmMark } from "../../frame/alarms.js";
import { el } from "../../shared/dom.js";
import { reading } from "../../shared/format.js";
import { Readouts } from "../../shared/readout.js";
import { run, today } from "../../shared/run.js";
import { processView } from "./process.js";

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
  const figure = (label, ...values) => el("div", el("dt", label), el("dd", values));
  const charts = trends();
  const node = el(
    ".page.overview",
    el(
      "dl.panel.figures",
      figure("Supply", live.tag("Zone.Supply")),
      figure("Zone outflow", live.tag("Zone.Outflow")),
      figure("Demand", live.tag("Zone.Demand")),
      figure("Lowest pressure", live.tag("Zone.MinPressure"), live.add(alarmMark("Zone"))),
      figure("Power", live.tag("Energy.Power")),
      figure("Price", live.tag("Energy.Price")),
      figure("Cost today", live.text(costToday, "span.value")),
    ),
    live.add(processView(openFaceplate, charts.showTank)),
    live.add(charts),
  );
  return { node, update: live.update };
}
