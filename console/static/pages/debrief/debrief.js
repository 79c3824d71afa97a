// The debrief: the day as it went, against the same day left to automatic control.

import { stripChart } from "../../charts/chart.js";
import { PENS } from "../../charts/figure.js";
import { levelStrip, tankChoice } from "../../charts/trends.js";
import { get } from "../../shared/api.js";
import { button, el, fill, panel, table } from "../../shared/dom.js";
import { duration, number, reading, stamp } from "../../shared/format.js";
import { isInstructor, oneAtATime, run, site, unitOf, value } from "../../shared/run.js";
import { timeline } from "../journal/journal.js";

const GALLONS_PER_M3 = 264.172;

const volume = (m3) =>
  unitOf("Zone.Demand") === "gpm" ? `${number(m3 * GALLONS_PER_M3, 0)} gal` : `${number(m3, 1)} m³`;

function meanWait({ responses }) {
  const waits = responses.map((alarm) => alarm.wait).filter((wait) => wait !== null);
  const missed = responses.length - waits.length;
  const mean = waits.length && duration(Math.round(waits.reduce((a, b) => a + b) / waits.length));
  return [mean, missed && `${missed} missed`].filter(Boolean).join(", ") || "No alarms";
}

function scorecard(result) {
  const days = [result.trainee, result.automatic];
  const row = (label, key, text) => [
    el("span", { title: key ? `${result.scoring[key].join(" off ")}` : "" }, label),
    ...days.flatMap((day) => {
      const points = day.penalties[key];
      return [text(day), el("span.hint", points >= 0.05 && number(-points, 1))];
    }),
  ];
  const rows = [
    row("Water not served", "unserved", (day) => volume(day.unserved_m3)),
    row("Out of limits", "out_of_limits", (day) => duration(day.minutes_out_of_limits)),
    row("Cost", null, (day) => reading("Energy.Cost", day.cost)),
    row("Cost, adjusted for storage", "cost", (day) => reading("Energy.Cost", day.adjusted_cost)),
    row("Starts", "starts", (day) => day.starts),
    row("Mean time to acknowledge", "acknowledge", (day) =>
      day === days[0] ? meanWait(result) : "–",
    ),
    [el("b", "Score of 100"), ...days.flatMap((day) => [el("b.score", number(day.score, 0)), ""])],
  ];
  return el(".numbers", table(["", "This run", "Points", "Automatic", "Points"], rows));
}

function levels({ trainee, automatic, timeline: lines, minutes, stride }) {
  const chart = stripChart("True level in this run and under automatic control");
  const choice = tankChoice(site.tanks, draw);
  const marks = lines
    .filter((line) => /^event_(begins|ends)/.test(line.kind))
    .map((line) => line.minute);

  function draw() {
    const tank = site.tanks[choice.selectedIndex];
    const tag = `${tank.owner}.Level`;
    const pen = (label, day, line) => ({
      label,
      tag,
      line,
      parts: [{ first: 0, stride, values: day.levels[tank.id] }],
    });
    const pens = [pen("This run", trainee, PENS.main), pen("Automatic", automatic, PENS.second)];
    chart.draw({ strips: [levelStrip(tank, pens)], span: [0, minutes], marks });
  }

  draw();
  const hint = el("span.hint", marks.length > 0 && "Dotted lines: an event begins or ends.");
  return el("section.panel.levels", el(".row", el("h2", "True level"), choice, hint), chart.node);
}

function report(result, again) {
  const answer = ({ minute, message, wait }) => [
    stamp(minute),
    message,
    wait === null ? "Never" : duration(wait),
  ];
  const answers = result.responses.length
    ? table(["Time", "Alarm", "After"], result.responses.map(answer))
    : el("p.hint", "No alarm was raised.");
  const rules = Object.values(result.scoring).map((rule) => el("li", rule.join(" off ")));
  const heading = value("Sim.Finished") ? "Result" : `Result up to ${stamp(result.minutes)}`;
  const lesson = result.lesson && [el("h2", "Lesson"), el("p.prose", result.lesson)];
  return [
    el(
      "section.panel",
      el(".row.spread", el("h2", heading), !value("Sim.Finished") && button("Update", again)),
      scorecard(result),
    ),
    el(
      "section.panel",
      lesson,
      el("details", { open: !lesson }, el("summary", "How points are lost"), el("ul.rules", rules)),
    ),
    site.tanks.length > 0 && levels(result),
    panel("Timeline", el(".scroll", { tabIndex: 0 }, timeline(result.timeline))),
    panel("Time to acknowledge", el(".scroll", { tabIndex: 0 }, answers)),
  ];
}

export function debriefPage() {
  const node = el(".page.debrief");
  const notice = (text) =>
    fill(node, el("section.panel.notice", el("h2", "Debrief"), el("p", text)));
  const occasion = () => `${run.state.rewinds} ${value("Sim.Finished")}`;
  let shownFor;

  // It holds the run up while the automatic day is worked out, so it does not follow the clock.
  const load = oneAtATime(async () => {
    if (!value("Sim.Finished") && !isInstructor)
      return notice("The debrief opens when the run has ended.");
    notice("Running the same day under automatic control…");
    await get("api/debrief").then(
      (result) => fill(node, report(result, load)),
      (error) => notice(error.message),
    );
  });

  function enter() {
    if (!value("Sim.Finished")) shownFor = null;
  }

  function update() {
    if (shownFor === occasion()) return;
    shownFor = occasion();
    load();
  }

  return { node, enter, update };
}
