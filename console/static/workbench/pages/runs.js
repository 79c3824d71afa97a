// A folder of results as a line in a list.

import { button, el } from "../../shared/dom.js";
import { address, go, steer, taskTitle, where } from "../desk.js";
import { link, messages } from "../parts.js";

export function resumeButton(name) {
  const told = messages();
  const resume = () => told.attempt(() => steer("resume", { name }).then(() => go("run")));
  return [button("Resume", resume, { ariaLabel: `Resume ${name}` }), told.node];
}

/** Runs and plans have two arms and their plans in a record. */
export const hasRecord = (run) => ["run", "plan", "serve"].includes(run.task);

/** A built-in has no file in the folder, and so is no study that can be opened. */
export const studyOf = (run) => (/\.ya?ml$/i.test(run.study) ? run.study : undefined);

export function runLine(run) {
  const { name, task, headline, resumable } = run;
  const text = [taskTitle(task), headline].filter(Boolean).join(": ");
  return el(
    ".run",
    link(text, address("read", { study: studyOf(run) ?? where().study, run: name })),
    el("small", name),
    resumable && resumeButton(name),
  );
}
