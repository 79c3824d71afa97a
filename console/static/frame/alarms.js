// The alarm list, and the marks that alarms leave elsewhere.

import { button, el, fill, whenChanged } from "../shared/dom.js";
import { stamp, words } from "../shared/format.js";
import { command, mayOperate, run, value } from "../shared/run.js";
import { showGuidance } from "./guidance.js";
import { horn } from "./horn.js";

const PRIORITIES = ["high", "medium", "low"];
const rank = (alarm) => PRIORITIES.indexOf(alarm.priority);

const standing = (alarm) => (alarm.shelvedUntil ? 2 : Number(alarm.acknowledged));

/** New ones first and shelved ones last, then by priority, then the latest. */
const listed = () =>
  run.state.alarms.toSorted(
    (a, b) => standing(a) - standing(b) || rank(a) - rank(b) || b.minute - a.minute,
  );

const unanswered = () => listed().filter((alarm) => !alarm.acknowledged && !alarm.stale);
const acknowledge = (alarms) =>
  command(
    "acknowledge",
    alarms.map((alarm) => alarm.id),
  );
export const acknowledgeFirst = () => acknowledge(unanswered().slice(0, 1));

/** A shape and a digit tell the priority, as well as a colour. */
function mark(alarm) {
  const title = `${words(alarm.priority)} priority. ${alarm.message}`;
  const node = el(
    `span.mark.${alarm.priority}`,
    { title, role: "img", ariaLabel: title },
    rank(alarm) + 1,
  );
  node.classList.toggle("new", !alarm.acknowledged);
  return node;
}

/** Shows the worst active alarm of a tank, a pump or the zone, or of one `kind` of those. */
export function alarmMark(source, kind) {
  const node = el("span.mark-place");
  const show = whenChanged((alarm) => fill(node, alarm && mark(alarm)));
  const own = () =>
    run.state.alarms
      .filter((alarm) => alarm.source === source && alarm.active && !alarm.shelvedUntil)
      .filter((alarm) => !kind || alarm.kind === kind);
  return { node, update: () => show(own().sort((a, b) => rank(a) - rank(b))[0]) };
}

export function alarmList() {
  const list = el("ul.scroll", { tabIndex: 0, ariaLabel: "Alarm list" });
  const count = el("span", { role: "status" });
  const all = button("Acknowledge all", () => acknowledge(unanswered()));

  function row(alarm, disabled) {
    const seen = alarm.acknowledged ? "Acknowledged" : alarm.active ? "New" : "Cleared";
    const state = alarm.shelvedUntil ? `Shelved until ${stamp(alarm.shelvedUntil)}` : seen;
    const answer = {
      disabled: disabled || alarm.stale,
      name: alarm.id,
      ariaLabel: `Acknowledge ${alarm.message}`,
    };
    const text = el(
      "button.text",
      { type: "button", title: "What to do, and shelving", onclick: () => showGuidance(alarm) },
      el("p", alarm.message),
      el("small", `${stamp(alarm.minute)} · ${state}`, alarm.stale && el("b", " · Stale")),
    );
    const node = el(
      `li.alarm.${alarm.shelvedUntil ? "shelved" : seen.toLowerCase()}`,
      mark(alarm),
      text,
      !alarm.acknowledged && button("Ack", () => acknowledge([alarm]), answer),
    );
    node.classList.toggle("last-seen", alarm.stale);
    return node;
  }

  const show = whenChanged((alarms, disabled) => {
    const focused = list.contains(document.activeElement) && document.activeElement.name;
    const fresh = unanswered().length;
    fill(
      list,
      alarms.map((alarm) => row(alarm, disabled)),
    );
    fill(count, alarms.length ? `${fresh} new of ${alarms.length}` : "No alarms");
    all.disabled = disabled || !fresh;
    // Not the next button: a second Enter would acknowledge an alarm that nobody has read.
    if (focused)
      ([...list.querySelectorAll("button")].find((b) => b.name === focused) ?? list).focus();
  });

  const node = el(
    "section.panel.alarms",
    { ariaLabel: "Alarms" },
    el(".row.spread", el("h2", "Alarms"), horn()),
    el(".row.spread", count, all),
    list,
  );
  return { node, update: () => show(listed(), !mayOperate || value("Sim.Finished")) };
}
