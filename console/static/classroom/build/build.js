// The page that makes an exercise from a scenario: its network on the left, five steps on the right.

import { get } from "../../shared/api.js";
import { confirmed } from "../../shared/confirm.js";
import { button, el, fill, options } from "../../shared/dom.js";
import { attempt } from "../notice.js";
import { answerStep, objectivesStep } from "./assessment.js";
import { keptDraft, Work } from "./draft.js";
import { eventsStep } from "./events.js";
import { networkView } from "./network.js";
import { storyStep } from "./story.js";
import { trialStep } from "./trial.js";

const STEPS = {
  "1 Events": eventsStep,
  "2 Briefing": storyStep,
  "3 Objectives": objectivesStep,
  "4 Model answer": answerStep,
  "5 Try and save": trialStep,
};

function editor(work) {
  const body = el("form.scroll.stack.step", { onsubmit: (event) => event.preventDefault() });
  const steps = Object.entries(STEPS).map(([name, make]) => ({
    draw: make(work),
    tab: button(name, () => show(name)),
    name,
  }));

  function show(name = sessionStorage.step) {
    const shown = steps.find((step) => step.name === name) ?? steps[0];
    sessionStorage.step = shown.name;
    for (const { tab } of steps) tab.ariaPressed = tab === shown.tab;
    const { scrollTop } = body;
    fill(body, shown.draw()).scrollTop = scrollTop;
  }

  work.watch(() => show());
  show();
  const tabs = el(
    ".choices",
    steps.map((step) => step.tab),
  );
  return [networkView(work, () => show(steps[0].name)), el("section.panel", tabs, body)];
}

export function buildPage() {
  const base = el("select", { ariaLabel: "Scenario", onchange: choose });
  const panels = el(".building");
  let work;

  async function open(name, draft) {
    fill(panels, el("section.panel", el("p.hint", "Reading the model…")));
    const found = await attempt(get(`api/draft?base=${encodeURIComponent(name)}`));
    if (found) work = new Work(found.answer, draft);
    base.value = work?.draft.base ?? "";
    fill(panels, work && editor(work));
  }

  async function choose() {
    const loss = el("p", "What you have changed here has not been saved.");
    if (work?.isUnsaved && !(await confirmed("Begin anew?", "Begin anew", loss))) {
      base.value = work.draft.base;
    } else open(base.value);
  }

  async function enter() {
    const entries = (await attempt(get("api/library")))?.answer ?? [];
    const label = ({ name, title }) => [name, title ? `${name}: ${title}` : name];
    fill(base, el("option", { value: "", disabled: true }, "Choose…"), options(entries.map(label)));
    base.value = work?.draft.base ?? "";
    const kept = keptDraft();
    if (!work && entries.some(({ name }) => name === kept?.base)) open(kept.base, kept);
  }

  const hint = "Choose a scenario to make an exercise of, or an exercise to change.";
  const bar = el(".panel", el(".row", el("h2", "Build on"), base, el("span.hint", hint)));
  return { node: el(".page.build", bar, panels), enter };
}
