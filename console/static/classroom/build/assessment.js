// Steps 3 and 4: what the trainee has to achieve, and a response that achieves it.

import { post } from "../../shared/api.js";
import { confirmed } from "../../shared/confirm.js";
import { button, el, field } from "../../shared/dom.js";
import { words } from "../../shared/text.js";
import { attempt } from "../notice.js";
import { listed } from "./draft.js";

const OBJECTIVES = {
  detect: "Notice the incident",
  diagnose: "Declare what it is",
  act: "Act",
  keep_supply: "Keep up the supply",
  no_harm: "Make no harmful move",
  answer_alarms: "Answer each alarm",
  save: "Save money",
};
// By key: its label, what it is if left blank, and its unit.
const KEYS = {
  within: ["within", "30min"],
  places: ["at", "any place"],
  unserved: ["Not served", "0.1", "%"],
  out_of_limits: ["Level out", "0"],
  low_pressure: ["Low pressure", "0"],
  percent: ["by", "0", "%"],
};
const TIMES = [
  ["after", "After the event begins"],
  ["after_end", "After it would end"],
  ["at", "At a time of day"],
];

/** The server runs the day to see how soon an alarm comes, and what a good response achieves. */
function suggester(work) {
  const { exercise, fieldwork } = work.draft;
  const node = button("Suggest", suggest, { className: "primary" });

  async function suggest() {
    const loss = el("p", "The objectives and the model answer that are here now will go.");
    const has = exercise.objectives.length + exercise.model_answer.length > 0;
    if (has && !(await confirmed("Replace them?", "Replace", loss))) return;
    Object.assign(node, { disabled: true, textContent: "Running the day…" });
    const found = (await attempt(post("api/draft/suggest", work.draft)))?.answer;
    work.change(() => {
      if (!found) return;
      Object.assign(exercise, found.exercise);
      Object.assign(fieldwork, found.fieldwork);
    })();
  }

  return el(".row", node, el("span.hint", "objectives and a model answer that fit this network."));
}

function objectiveCard(work, objective, number) {
  const name = `Objective ${number + 1}`;
  const control = (key) => {
    if (key === "do") return moves(work, objective);
    if (!KEYS[key]) return null;
    const [label, placeholder, unit] = KEYS[key];
    const many = key === "places";
    return field(
      label,
      work.input(objective, key, { many, placeholder, size: many ? 10 : 6 }),
      unit,
    );
  };
  return el(
    "fieldset.card.row.wrapping",
    { ariaLabel: name },
    el("b", `${number + 1}. ${objective.text || OBJECTIVES[objective.type]}`),
    work.model.objectiveKeys[objective.type].map(control),
    el(
      ".row.last",
      work.tick(objective, "essential", "Essential", true),
      work.remover(work.draft.exercise.objectives, objective, name),
    ),
  );
}

/** Any one of the chosen moves will do. */
function moves(work, objective) {
  const chosen = listed(objective.do);
  const pairs = Object.entries(work.model.moves);
  const menu = (move, n) =>
    work.menu([["", n ? "or…" : "Choose…"], ...pairs], move, "Move", (choice) => {
      objective.do = chosen.toSpliced(n, 1, choice).filter(Boolean);
    });
  return [...chosen, ""].map(menu);
}

export const objectivesStep = (work) => () => {
  const { objectives } = work.draft.exercise;
  const kinds = [["", "Add an objective…"], ...Object.entries(OBJECTIVES)];
  return [
    suggester(work),
    objectives.map((objective, number) => objectiveCard(work, objective, number)),
    el(
      ".row",
      work.menu(kinds, "", "Add an objective", (type) => objectives.push({ type })),
    ),
    el("p.hint", "To miss an essential objective is to fail. Any other only costs points."),
  ];
};

function stepCard(work, step, number) {
  const name = `Step ${number + 1}`;
  const [time] = TIMES.find(([key]) => step[key] != null) ?? TIMES[0];
  const retime = (key) => {
    delete step[time];
    step[key] = "";
  };
  const level = step.do === "setpoint" && work.input(step, "level", { size: 4 });
  const placeholder = step.do === "declare" ? "no place" : "the event's place";
  return el(
    "fieldset.card.row.wrapping",
    { ariaLabel: name },
    el("b", `${number + 1}. ${words(step.do)}`),
    field("at", work.input(step, "places", { many: true, placeholder, size: 14 })),
    level && field("to", level, work.model.units.length),
    el(".row.last", work.remover(work.draft.exercise.model_answer, step, name)),
    el(
      ".row.whole",
      work.menu(TIMES, time, "When", retime),
      work.input(step, time, {
        ariaLabel: "Time",
        size: 6,
        placeholder: time === "at" ? "08:00" : "10min",
      }),
      work.input(step, "why", { ariaLabel: "Why", placeholder: "Why", className: "whole" }),
    ),
  );
}

export const answerStep = (work) => () => {
  const steps = work.draft.exercise.model_answer;
  const kinds = [["", "Add a step…"], ...work.model.steps.map((kind) => [kind, words(kind)])];
  return [
    suggester(work),
    steps.map((step, number) => stepCard(work, step, number)),
    el(
      ".row",
      work.menu(kinds, "", "Add a step", (kind) => steps.push({ do: kind, after: "" })),
    ),
    el(
      "p.hint",
      "The debrief runs this beside the trainee's day. It answers each alarm by itself.",
    ),
  ];
};
