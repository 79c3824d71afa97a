// Step 2: what the trainee is told before and after.

import { el } from "../../shared/dom.js";

export const storyStep = (work) => () => {
  const { draft } = work;
  const text = (label, hint, control) =>
    el("label.stack", el("span", el("b", label), el("span.hint", ` ${hint}`)), control);
  const area = (key) => work.input(draft.exercise, key, { tag: "textarea", rows: 7 });
  return [
    text(
      "Title",
      "The trainee sees it, so it must not name the event.",
      work.input(draft, "title"),
    ),
    text("Briefing", "It is read before the day begins.", area("briefing")),
    work.tick(
      draft.exercise,
      "warned",
      "The briefing warns of the event, so one may prepare for it",
    ),
    text("Lesson", "It is read in the debrief.", area("lesson")),
  ];
};
