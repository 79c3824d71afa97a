// Run: starts the commands that take a while, and shows how far they are.

import { get } from "../../shared/api.js";
import { button, el, fill, options, panel, setText, whenChanged } from "../../shared/dom.js";
import { address, isActive, jobs, offers, steer, taskTitle } from "../desk.js";
import { hasDraft } from "../forms/draft.js";
import { commandLine, link, liveCommand, messages, withKeys } from "../parts.js";
import { resumeButton, runLine } from "./runs.js";

const STATES = {
  running: "Running",
  stopping: "Stopping",
  done: "Done",
  failed: "Failed",
  cancelled: "Cancelled",
};

const PATIENCE = 20; // s
const SLOW_START = "A plan shows no progress until it is made. The first after installing is slow.";

function span(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function optionField({ name, label, hint, choices }, planned) {
  if (name === "plan") choices = planned.map((run) => run.name);
  const control =
    choices.length || name === "plan"
      ? el("select", { name }, options([["", hint], ...choices.map((choice) => [choice, choice])]))
      : el("input", { name, placeholder: hint, type: name === "start" ? "date" : "text" });
  return el("label.field", el("span", label), control);
}

function taskForm(study, task, planned) {
  const [told, command] = [messages(), liveCommand("api/command")];
  const order = () => ({ task: task.name, study, options: Object.fromEntries(new FormData(form)) });
  const spell = () => command.update(order());
  function launch(event) {
    event.preventDefault();
    told.attempt(() => steer("launch", order()));
  }
  const form = el(
    "form.task",
    { ariaLabel: task.title, onsubmit: launch, oninput: spell },
    el(task === offers.tasks[0] ? "button.primary.first-stop" : "button", task.title),
    el(
      "div",
      el("p", task.about),
      el(
        ".options",
        task.options.map((option) => optionField(option, planned)),
      ),
      command.node,
      told.node,
    ),
  );
  spell();
  return form;
}

/** What can be done with a job now. */
function actions({ state, out, links, fault, task }) {
  const cancel = (text) => button(text, () => steer("cancel", { name: out }));
  const served = Object.entries(links).map(([name, href]) =>
    href.startsWith("http")
      ? link(`Open: ${name}`, href, { className: "button", target: "_blank", rel: "noreferrer" })
      : el("span", `${name}: `, el("code", href)),
  );
  const read = link("Read the result", address("read", { run: out }), {
    className: "button primary",
  });
  return {
    running: [served, cancel(task === "serve" ? "Stop" : "Cancel")],
    stopping: cancel("End it at once"),
    done: read,
    failed: el("p.problem.message", { role: "alert" }, withKeys(fault ?? "")),
  }[state];
}

function stageRow({ name, share, left }) {
  const note = left === null ? `${Math.floor(100 * share)}%` : `about ${span(left)} left`;
  return el(
    ".stage",
    el("span.name", name),
    el("progress", { value: share, ariaLabel: name }),
    note,
  );
}

/** Its parts are drawn anew only when they change, so that the focus stays on a button. */
function jobCard(first) {
  const [status, clock] = [el("span.value", { role: "status" }), el("span.hint")];
  const [stages, buttons, output] = [el("div"), el(".options"), el("pre.scroll", { tabIndex: 0 })];
  const showActions = whenChanged((job, resumable) => {
    const hadFocus = buttons.contains(document.activeElement);
    fill(buttons, actions(job), resumable && resumeButton(job.out));
    if (hadFocus) buttons.querySelector("a, button")?.focus();
  });
  // An exercise's name would give its incident away.
  const exercise = offers.exercises.find(({ name }) => name === first.study);
  const title = exercise?.title ?? `${taskTitle(first.task)}: ${first.study}`;
  const node = el(
    ".card",
    el(".row", el("h3.grow.name", title), clock, status),
    stages,
    buttons,
    el("details", el("summary", "Command and output"), commandLine(first.command), output),
  );
  function update(job, resumable) {
    const { state, out, links, fault, task } = job;
    setText(status, STATES[state]);
    setText(clock, span(job.seconds));
    setText(output, job.output);
    const seemsStuck = job.seconds > PATIENCE && job.stages.at(-1)?.share === 0;
    fill(stages, isActive(job) && [job.stages.map(stageRow), seemsStuck && el("small", SLOW_START)]);
    showActions({ state, out, links, fault, task }, resumable);
  }
  return { node, update };
}

function jobsPanel(signal) {
  const [cards, list, cutOff] = [new Map(), el(".stack"), el("ul.list")];
  let runs = [];
  const idOf = (job) => job.command;

  const showCards = whenChanged((ids) => {
    const none = el("p.hint", "Nothing yet. A job goes on when this tab is closed.");
    fill(list, ids.length ? ids.map((id) => cards.get(id).node) : none);
  });
  const showCutOff = whenChanged((listed) =>
    fill(
      cutOff,
      listed.map((run) => el("li", runLine(run))),
    ),
  );
  const lookAtRuns = whenChanged(async () => {
    runs = await get("api/runs").catch(() => runs);
    update();
  });

  function update() {
    const resumable = runs.filter((run) => run.resumable);
    for (const job of jobs.list) {
      if (!cards.has(idOf(job))) cards.set(idOf(job), jobCard(job));
      const canResume = !isActive(job) && resumable.some((run) => run.name === job.out);
      cards.get(idOf(job)).update(job, canResume);
    }
    showCards(jobs.list.map(idOf));
    showCutOff(resumable.filter((run) => !jobs.list.some((job) => job.out === run.name)));
    lookAtRuns(jobs.list.map((job) => job.state));
  }

  jobs.addEventListener("change", update, { signal });
  update();
  return el("section.panel.scroll", { ariaLabel: "Jobs" }, el("h2", "Jobs"), list, cutOff);
}

export async function runPage({ study }, signal) {
  const planned = (await get("api/runs")).filter((run) => run.planned && run.study === study);
  const unsaved = ["Changes in ", link("Set", address("set")), " are not saved, and do not count."];
  const tasks = study
    ? [
        hasDraft(study) && el("p.problem", unsaved),
        el(
          ".scroll",
          offers.tasks.map((task) => taskForm(study, task, planned)),
        ),
      ]
    : el("p", "No study is open. ", link("Start", address("start")), " lists them.");
  return el(".runs", panel(study ? `What to do with ${study}` : "Tasks", tasks), jobsPanel(signal));
}
