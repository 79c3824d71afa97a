// Step 5: whether the exercise is fair, how it is to play, and its file.

import { post } from "../../shared/api.js";
import { confirmed } from "../../shared/confirm.js";
import { button, el, field, fill, numberInput, setText, table } from "../../shared/dom.js";
import { duration } from "../../shared/text.js";
import { attempt, tell } from "../notice.js";

const SEEDS_AT_A_TIME = 3;

function dayCell(day) {
  if (!day) return el("span.hint", "Not run");
  const title = day.missed.length ? `Missed: ${day.missed.join("; ")}` : "";
  return el("span", { title }, `${day.passed ? "Passes" : "Fails"}, ${day.score.toFixed(0)}`);
}

function findings(checks) {
  const row = ({ seed, incident, firstAlarm, nothing, blind, good }) => [
    seed,
    incident,
    firstAlarm === null ? "None" : duration(firstAlarm),
    ...[nothing, blind, good].map(dayCell),
  ];
  const each = (key, selector) => {
    const found = checks.flatMap((check) => check[key].map((text) => ({ text, seed: check.seed })));
    return [...Map.groupBy(found, ({ text }) => text)].map(([text, some]) =>
      el(selector, `Seed ${some.map(({ seed }) => seed).join(", ")}: ${text}`),
    );
  };
  const faults = each("faults", "p.problem");
  return [
    table(["Seed", "Incident", "Alarm in", "Nothing", "Guessing", "Model"], checks.map(row)),
    faults.length ? faults : el("p", el("b", "It is fair in these seeds.")),
    each("doubts", "p"),
  ];
}

function checker(work) {
  const [results, run] = [el(".stack.checks", { role: "status" }), button("", check)];
  let [checks, checked] = [[], null];

  async function check() {
    const draft = JSON.parse(checked);
    run.disabled = true;
    for (let n = 0; n < SEEDS_AT_A_TIME; n++) {
      const seed = checks.length + 1;
      setText(run, `Playing seed ${seed}…`);
      const found = await attempt(post("api/draft/check", { draft, seed }));
      if (!found || checked !== JSON.stringify(draft)) break;
      fill(results, findings((checks = [...checks, found.answer])));
    }
    run.disabled = false;
    update();
  }

  /** What was found of an earlier draft says nothing of this one. */
  function update() {
    if (checked !== JSON.stringify(work.draft))
      [checks, checked] = [[], JSON.stringify(work.draft)];
    fill(results, checks.length > 0 && findings(checks));
    if (!run.disabled) setText(run, checks.length ? "Check more seeds" : "Check");
  }

  const hint =
    "Plays it three ways. Doing nothing and guessing must fail, and the model answer pass.";
  const node = el(".card.stack", el(".row", run, el("span.hint", hint)), results);
  return { node, update };
}

function player(work) {
  const seed = numberInput({ min: 0, step: 1, value: 1 });
  async function play() {
    const trial = { draft: work.draft, seed: Number(seed.value) };
    const found = await attempt(post("api/draft/play", trial));
    if (found) location.assign(`plants/${found.answer.plant}/`);
  }
  const hint = el("span.hint", "As a trainee would. It leaves no record.");
  return el(".card.row", button("Play it", play), field("Seed", seed), hint);
}

function saver(work) {
  const stem = work.draft.base
    .split("/")
    .at(-1)
    .replace(/\.ya?ml$/i, "");
  const name = el("input", { value: work.model.isExercise ? stem : `${stem}-exercise` });
  const status = el("p", { role: "status" });

  async function save(replace) {
    tell(null);
    setText(status, "");
    try {
      const saved = await post("api/draft/save", { draft: work.draft, name: name.value, replace });
      work.noteSaved();
      setText(status, `Saved as ${saved.name}. Start it under Class.`);
    } catch ({ message, status: code }) {
      if (code !== 409) tell(message);
      else if (await confirmed("Replace it?", "Replace", el("p", message))) save(true);
    }
  }

  work.follow(() => setText(status, ""));
  const go = button("Save", () => save(false), { className: "primary" });
  return el(".card.stack", el(".row", go, field("File", name, ".yaml")), status);
}

export function trialStep(work) {
  const [check, play, save] = [checker(work), player(work), saver(work)];
  return () => {
    check.update();
    return [check.node, play, save];
  };
}
