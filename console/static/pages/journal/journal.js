// What has happened: alarms, starts, plans and actions, and for an instructor the events too.

import { get } from "../../shared/api.js";
import { el, fill, options, table, whenChanged } from "../../shared/dom.js";
import { stamp } from "../../shared/format.js";
import { oneAtATime } from "../../shared/run.js";

const MOST_LINES = 500;

function category({ kind, user }) {
  if (kind.startsWith("event_")) return "Event";
  if (kind.startsWith("violation_")) return "Limit";
  if (user) return "Action";
  if (kind === "field_report") return "Report";
  if (/^(started|stopped|standby_)/.test(kind)) return "Plant";
  return kind.startsWith("alarm_") ? "Alarm" : "Plan";
}

export function timeline(lines) {
  if (!lines.length) return el("p.hint", "Nothing yet.");
  const row = (line) => [stamp(line.minute), category(line), line.message, line.user];
  const node = table(["Time", "Kind", "What", "Who"], lines.slice(0, MOST_LINES).map(row));
  node.className = "timeline";
  [...node.tBodies[0].rows].forEach((tr, n) => (tr.className = lines[n].kind));
  const more = lines.length - MOST_LINES;
  return [node, more > 0 && el("p.hint", `${more} more are in the run's events.csv.`)];
}

export function journalPage() {
  const list = el(".scroll", { tabIndex: 0 });
  const kinds = [
    ["", "All"],
    ["Alarm", "Alarms"],
    ["Action", "Actions"],
    ["Plant", "Starts and stops"],
    ["Report", "Reports"],
    ["Plan", "Plans"],
  ];
  const filter = el("select", { ariaLabel: "Kind", onchange: () => show() }, options(kinds));
  const render = whenChanged((shown) => fill(list, timeline(shown)));
  let lines = [];
  const show = () =>
    render(lines.filter((line) => !filter.value || category(line) === filter.value));

  const update = oneAtATime(async () => {
    lines = (await get("api/journal")).reverse();
    show();
  });

  return {
    node: el(".page", el("section.panel", el(".row", el("h2", "Journal"), filter), list)),
    update,
  };
}
