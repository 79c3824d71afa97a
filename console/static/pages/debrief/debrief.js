// The debrief: each objective as it went, beside the model answer and the automatic day.

import { stripChart } from "../../charts/chart.js";
import { PENS } from "../../charts/figure.js";
import { levelStrip, tankChoice } from "../../charts/trends.js";
import { get } from "../../shared/api.js";
import { button, el, fill, panel, table } from "../../shared/dom.js";
import { duration, number, stamp } from "../../shared/format.js";
import { isInstructor, oneAtATime, run, site, unitOf, value } from "../../shared/run.js";
import { timeline } from "../journal/journal.js";

const GALLONS_PER_M3 = 264.172;

const volume = (m3) =>
  site.units.flow === "gpm" ? `${number(m3 * GALLONS_PER_M3, 0)} gal` : `${number(m3, 1)} m³`;

/** The days that there are, as [heading, day, pen]. */
const daysOf = ({ trainee, model, automatic }) =>
  [
    ["This run", trainee, PENS.main],
    ["Model answer", model, PENS.third],
    ["Automatic", automatic, PENS.second],
  ].filter(([, day]) => day);

const outcomeWord = (passed, complete) =>
  passed ? "Passed" : complete ? "Failed" : "Not finished";

function verdictCell({ met, finding, minute, after }, inFull) {
  if (met === null) return el("span.hint", "Not tested", inFull && el("small.finding", finding));
  const when = after < 0 ? `${duration(-after)} before` : `after ${duration(after)}`;
  return el(
    "span",
    { title: finding },
    el(met ? "b" : "b.problem", met ? "✓ Met" : "✗ Missed"),
    minute !== null && (inFull ? ` at ${stamp(minute)}, ${when}` : ` ${when}`),
    inFull && el("small.finding", finding),
  );
}

function objectives(result) {
  const days = daysOf(result);
  const rows = result.objectives.map(({ text, essential }, n) => [
    [text, !essential && el("small", " (points only)")],
    ...days.map(([, day], column) => verdictCell(day.verdicts[n], column === 0)),
  ]);
  const scores = days.map(([, day]) => el("b.score", number(day.score, 0)));
  const node = table(
    ["Objective", ...days.map(([heading]) => heading)],
    [...rows, [el("b", "Score of 100"), ...scores]],
  );
  node.className = "objectives";
  return node;
}

function figures(result) {
  const days = daysOf(result);
  const inMoney = (label) => [label, unitOf("Energy.Cost")].filter(Boolean).join(", ");
  const row = (label, text) => [label, ...days.map(([, day]) => text(day))];
  const rows = [
    row("Water not served", (day) => volume(day.unserved_m3)),
    row("Out of limits", (day) => duration(day.minutes_out_of_limits)),
    row(inMoney("Cost"), (day) => number(day.cost, 2)),
    row(inMoney("Adjusted for storage"), (day) => number(day.adjusted_cost, 2)),
    row("Starts", (day) => day.starts),
  ];
  return el(".numbers.totals", table(["", ...days.map(([heading]) => heading)], rows));
}

function levels(result) {
  const { timeline: lines, minutes, stride } = result;
  const chart = stripChart("True level in this run, the model answer and the automatic day");
  const choice = tankChoice(site.tanks, draw);
  const marks = lines
    .filter((line) => /^event_(begins|ends)/.test(line.kind))
    .map((line) => line.minute);

  function draw() {
    const tank = site.tanks[choice.selectedIndex];
    const pens = daysOf(result).map(([label, day, line]) => ({
      label,
      tag: `${tank.owner}.Level`,
      line,
      parts: [{ first: 0, stride, values: day.levels[tank.id] }],
    }));
    chart.draw({ strips: [levelStrip(tank, pens)], span: [0, minutes], marks });
  }

  draw();
  const hint = el("span.hint", marks.length > 0 && "Dotted lines: an event begins or ends.");
  return el("section.panel.levels", el(".row", el("h2", "True level"), choice, hint), chart.node);
}

function teaching({ lesson, modelAnswer }) {
  const step = ({ minute, what, why }) => [stamp(minute), [what, el("small.finding", why)]];
  return el(
    "section.panel",
    lesson && [el("h2", "Lesson"), el("p", lesson)],
    modelAnswer.length > 0 && [el("h2", "Model answer"), table(null, modelAnswer.map(step))],
    el("p.hint", "The score is the share of objectives met. It is halved unless the day passes."),
  );
}

function alarmAnswers({ responses }) {
  const answer = ({ minute, message, wait }) => [
    stamp(minute),
    message,
    wait === null ? "Never" : duration(wait),
  ];
  return responses.length
    ? table(["Time", "Alarm", "After"], responses.map(answer))
    : el("p.hint", "No alarm was raised.");
}

function earlierAttempts({ attempts }) {
  const row = ({ attempt, passed, complete, minutes, score }) => [
    attempt,
    outcomeWord(passed, complete) + (complete ? "" : `, up to ${stamp(minutes)}`),
    number(score, 0),
  ];
  return attempts.length > 0 && table(["Earlier attempt", "Result", "Score"], attempts.map(row));
}

function report(result, again) {
  const finished = value("Sim.Finished");
  const heading = finished ? "Result" : `Result up to ${stamp(result.minutes)}`;
  const word = el(finished && !result.passed ? "b.outcome.problem" : "b.outcome");
  return [
    el(
      "section.panel",
      el(
        ".row",
        el("h2", heading),
        fill(word, outcomeWord(result.passed, finished)),
        !finished && button("Update", again),
      ),
      objectives(result),
    ),
    teaching(result),
    site.tanks.length > 0 && levels(result),
    panel("Figures", figures(result), earlierAttempts(result)),
    panel("Timeline", el(".scroll", { tabIndex: 0 }, timeline(result.timeline))),
    panel("Time to acknowledge", el(".scroll", { tabIndex: 0 }, alarmAnswers(result))),
  ];
}

export function debriefPage() {
  const node = el(".page.debrief", { tabIndex: 0 });
  const notice = (text) =>
    fill(node, el("section.panel.notice", el("h2", "Debrief"), el("p", text)));
  const occasion = () => `${run.state.rewinds} ${value("Sim.Finished")}`;
  let shownFor;

  // It holds the run up while the other days are worked out, so it does not follow the clock.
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
