// The table of trainees. Its rows stay in place, so that nothing moves from under the pointer.

import { el, fill, whenChanged } from "../../shared/dom.js";
import { words } from "../../shared/text.js";
import { recordLink } from "../records.js";

const HEADINGS = ["Trainee", "Clock", "Incident", "New alarms", "Last action", "Result", ""];
const RANKS = { high: 1, medium: 2, low: 3 };

const clipped = (text, title = text) => el("span.name", { title }, text);

/** The event that matters now: one in force, or else the next, or else the last. */
function incident({ script, declared }) {
  const later = script.filter((each) => each.minute > 0).sort((a, b) => a.minute - b.minute);
  const first = (state) => later.find((each) => each.state === state);
  const event = first("in_force") ?? first("coming") ?? later.findLast((e) => e.state === "over");
  const when = { in_force: "since", coming: "at", over: "was at" }[event?.state];
  const text = event && `${words(event.type)} ${when} ${event.time}`;
  const said = declared && (declared === event?.type ? " ✓" : ` ✗ ${words(declared)}`);
  const title = [event?.text, declared && `Declared: ${words(declared)}`]
    .filter(Boolean)
    .join(". ");
  return el(event?.state === "in_force" ? "b.name" : "span.name.hint", { title }, text, said);
}

function alarms({ alarms: worst, broken }) {
  const limits = broken.length > 0 && el("span.problem", { title: broken.join(". ") }, "Limit");
  if (!worst) return limits;
  const mark = el(`span.mark.${worst.priority}`, { title: worst.text }, RANKS[worst.priority]);
  return el("span.row", mark, worst.count, limits);
}

function result({ task, plant }) {
  const problem = plant?.failure ?? task?.problem;
  if (problem) return el("span.name.problem", { title: problem }, problem);
  if (plant?.state !== "Ended") return null;
  if (!task?.result) return el("span.hint", "Being judged");
  const { outcome, score } = task.result;
  return [el(outcome === "Failed" ? "b.problem" : "b", outcome), ` ${score.toFixed(0)}`];
}

/** Each takes a part of a trainee's line, and is drawn again only when that has changed. */
const CELLS = [
  [
    ({ name, isPresent, task }) => ({ name, isPresent, task: task && [task.exercise, task.seed] }),
    ({ name, isPresent, task }) =>
      el(
        "span.row",
        clipped(name, task ? `${name}: ${task[0]}, seed ${task[1]}` : name),
        !isPresent && el("small", "away"),
      ),
  ],
  [
    ({ plant }) => plant && [plant.time, plant.state],
    (clock) =>
      clock ? [el("span.value", clock[0]), ` ${clock[1]}`] : el("span.hint", "No exercise"),
  ],
  [
    ({ plant }) => plant && { script: plant.script, declared: plant.declared },
    (p) => p && incident(p),
  ],
  [({ plant }) => plant && { alarms: plant.alarms, broken: plant.broken }, (p) => p && alarms(p)],
  [({ plant }) => plant?.lastAction, (text) => text && clipped(text)],
  [
    ({ task, plant }) => ({ task, plant: plant && { state: plant.state, failure: plant.failure } }),
    result,
  ],
  [
    ({ name, plant }) => [name, plant?.name],
    ([name, plant]) => [
      plant && el("a", { href: `plants/${plant}/` }, "Watch"),
      " ",
      recordLink(name, "Record"),
    ],
  ],
];

export function traineeTable(onTick) {
  const rows = new Map();
  const body = el("tbody");
  const empty = el("p.hint", "Nobody is in the class yet. Press “Add trainees”.");
  const all = el("input", { type: "checkbox", checked: true, ariaLabel: "Tick all" });
  all.onchange = () => {
    for (const { box } of rows.values()) box.checked = all.checked;
    onTick();
  };

  function newRow(name) {
    const box = el("input", { type: "checkbox", checked: true, ariaLabel: name, onchange: onTick });
    const cells = CELLS.map((_, n) => (n ? el("td") : el("th", { scope: "row" })));
    const shows = CELLS.map(([, draw], n) => whenChanged((part) => fill(cells[n], draw(part))));
    const show = (line) => CELLS.forEach(([pick], n) => shows[n](pick(line)));
    return { box, show, node: body.appendChild(el("tr", el("td", box), cells)) };
  }

  function show(lines) {
    for (const [name, { node }] of rows) {
      if (lines.some((line) => line.name === name)) continue;
      node.remove();
      rows.delete(name);
    }
    for (const line of lines) {
      if (!rows.has(line.name)) rows.set(line.name, newRow(line.name));
      rows.get(line.name).show(line);
    }
    all.checked = [...rows.values()].every(({ box }) => box.checked);
    empty.hidden = lines.length > 0;
  }

  const head = el(
    "tr",
    el("th", all),
    HEADINGS.map((text) => el("th", text)),
  );
  const node = el(".scroll", el("table.trainees", el("thead", head), body), empty);
  return { node, show, isTicked: (name) => rows.get(name)?.box.checked };
}
