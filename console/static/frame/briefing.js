// What a trainee is told before an exercise, and the console's keys.

import { button, dialog, el, table } from "../shared/dom.js";
import { isInstructor, run, setsPace, site, value, write } from "../shared/run.js";

const TRAINING_SPEED = 120; // a day in 12 minutes
const ADVICE =
  "Click an alarm to read what to do. When you know what is wrong, declare it under Incident. " +
  "With “Pause at alarms”, the run waits at each alarm and report until you press Run.";
const KEYS = [
  ["1, 2, …", "Go to a page"],
  ["P", "Run or pause"],
  ["S", "Step one minute"],
  ["A", "Acknowledge the first new alarm"],
  ["B", "Show this again"],
  ["Tab, Enter", "Go to a pump, and open its faceplate"],
  ["Esc", "Close a faceplate or a window"],
];

/** Return what shows it. It comes up by itself, once, as an exercise begins. */
export function briefing() {
  const start = button("Start the exercise", begin, { className: "primary" });
  const node = dialog(
    site.briefing ? "Briefing" : "Keys",
    site.briefing && [
      el("h3", site.title),
      el("p.prose", site.briefing),
      el("p.hint.advice", ADVICE),
    ],
    el(
      ".keys",
      table(
        null,
        KEYS.map(([key, effect]) => [el("kbd", key), effect]),
      ),
    ),
    el(
      ".row",
      start,
      button("Close", () => node.close()),
    ),
  );
  node.onclose = () => (sessionStorage.briefed = location.pathname);

  function begin() {
    const speed = value("Sim.Speed");
    node.close();
    write({
      "Sim.Speed": speed === 1 && !site.trainee ? TRAINING_SPEED : speed,
      "Sim.Paused": false,
    });
  }

  // A server at its default speed is a few minutes in before anybody has opened the link.
  const atStart = () => Boolean(site.briefing) && run.state.minute < 30;

  function show() {
    start.hidden = !(atStart() && setsPace());
    node.showModal();
  }

  const isOnlooker = isInstructor && site.trainee;
  if (atStart() && !isOnlooker && sessionStorage.briefed !== location.pathname) show();
  return show;
}
