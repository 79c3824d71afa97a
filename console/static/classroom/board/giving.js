// The form that gives the ticked trainees an exercise.

import { get } from "../../shared/api.js";
import { confirmed } from "../../shared/confirm.js";
import {
  checkbox,
  el,
  field,
  fill,
  numberInput,
  options,
  panel,
  setText,
} from "../../shared/dom.js";
import { attempt } from "../notice.js";

const SPEEDS = [
  [1, "Real time"],
  [10, "10 times"],
  [60, "A day in 24 minutes"],
  [120, "A day in 12 minutes"],
  [300, "A day in 5 minutes"],
];

export function giving(ticked, send) {
  const exercise = el("select", { required: true, onchange: update });
  const seed = numberInput({ min: 0, step: 1, placeholder: "Another for each" });
  const speed = el("select", options(SPEEDS));
  speed.value = 60;
  const ownPace = checkbox("Trainees may pause and step", { checked: true });
  const [start, title] = [el("button.primary"), el("p.hint.under.name")];
  let [exercises, busy] = [[], false];

  async function enter() {
    exercises = (await attempt(get("api/library")))?.answer.filter((e) => e.isExercise) ?? [];
    const chosen = exercise.value;
    fill(exercise, options(exercises.map(({ name }) => [name, name])));
    if (exercises.some(({ name }) => name === chosen)) exercise.value = chosen;
    update();
  }

  async function onsubmit(submission) {
    submission.preventDefault();
    const chosen = ticked();
    const unfinished = chosen.filter(({ plant }) => plant && plant.state !== "Ended");
    const warning = [
      el("p", unfinished.map((each) => each.name).join(", ")),
      el("p.hint", "They have not finished. Their attempts are judged as they stand, and kept."),
    ];
    if (unfinished.length && !(await confirmed("End what they have?", "Go on", warning))) return;
    busy = true;
    update();
    await send("give", {
      names: chosen.map((each) => each.name),
      exercise: exercise.value,
      seed: seed.value === "" ? null : seed.valueAsNumber,
      speed: Number(speed.value),
      own_pace: ownPace.control.checked,
    });
    busy = false;
    update();
  }

  function update() {
    start.disabled = busy || !ticked().length;
    setText(start, busy ? "Opening the plants…" : `Start for the ${ticked().length} ticked`);
    setText(title, exercises.find(({ name }) => name === exercise.value)?.title ?? "");
  }

  const form = el(
    "form.stack.labelled",
    { onsubmit },
    field("Exercise", exercise),
    title,
    field("Seed", seed),
    field("Speed", speed),
    ownPace,
    el(".row", start),
  );
  return { node: panel("Start an exercise", form), enter, update };
}
