// Read: a report, a day's table, the files to take away, or two runs side by side.

import { get, post } from "../../shared/api.js";
import { button, el, options, panel, table } from "../../shared/dom.js";
import { address, api, go, jobs, offers, relative, steer, taskTitle } from "../desk.js";
import { commandLine, link, messages } from "../parts.js";
import { dayTable } from "./day_table.js";
import { hasRecord, runLine, studyOf } from "./runs.js";

const ONWARD = ["plan", "export", "serve"];
const FITTED = "calibrated.inp";
const TO_TAKE = /\.(csv|html|inp|json|st|xml|md|txt)$/;

async function sideBySide(first, second) {
  const { figures, settings } = await get(api("side-by-side", { first, second }));
  return el(
    ".sheet.scroll.pair",
    { tabIndex: 0 },
    el("h3", "Settings and files that differ"),
    settings.length ? table(["", first, second], settings) : el("p", "None."),
    el("h3", "Figures, as today → planned"),
    table(["", first, second], figures),
  );
}

async function report({ name, files }) {
  if (files.includes("report.html")) {
    return el("iframe.sheet", { title: "Report", src: api("report", { run: name }) });
  }
  if (!files.includes("plc.st")) return el("p.sheet", "This folder has no report.");
  const code = await fetch(api("download", { run: name, name: "plc.st" }));
  return el("pre.sheet.scroll", { tabIndex: 0, ariaLabel: "plc.st" }, await code.text());
}

function toolbar(run, runs, { view, beside }) {
  const has = (file) => run.files.includes(file);
  const asButton = { className: "button" };
  const others = runs.filter((other) => other !== run && hasRecord(other));
  const partner = el(
    "select",
    { ariaLabel: "Run to set beside it" },
    options(others.map(({ name }) => [name, name])),
  );
  if (beside) partner.value = beside;
  const showsReport = has("report.html") && view !== "table" && !beside;
  return el(
    ".options",
    has("report.html") &&
      !showsReport &&
      link("Report", address("read", { run: run.name, view: "report" }), asButton),
    showsReport &&
      link("Open in a tab, to print", api("report", { run: run.name }), {
        ...asButton,
        target: "_blank",
      }),
    has("plan.csv") &&
      view !== "table" &&
      link("The day's table", address("read", { run: run.name }), asButton),
    view === "table" && button("Print the table", () => print()),
    hasRecord(run) &&
      others.length > 0 &&
      el(
        "span.row",
        button("Side by side with", () => go("read", { run: run.name, beside: partner.value })),
        partner,
      ),
  );
}

function downloads({ name: run, files }) {
  const offer = (name) => link(name, api("download", { run, name }), { download: name });
  return el(
    "p.options",
    el("span.hint", "Download:"),
    files.filter((name) => TO_TAKE.test(name)).map(offer),
  );
}

/** The ways from a result to the plant. Run has the same tasks, with their options. */
function onward(study, run) {
  const told = messages();
  const tasks = offers.tasks.filter((task) => ONWARD.includes(task.name));
  const plan = run?.planned && run.study === study ? run.name : "";
  const launch = (task) =>
    told.attempt(() =>
      steer("launch", { task, study, options: { plan } }).then(() => go("run", { study })),
    );
  const buttons = tasks.map(({ name, title }) => button(title, () => launch(name)));
  const adopt = () =>
    told.attempt(async () => {
      const value = relative(study, `${run.name}/${FITTED}`);
      await post("api/answer", { name: study, key: "network", value });
      go("check", { study });
    });
  const isFitted = run?.study === study && run.files.includes(FITTED);
  return panel(
    `Go on with ${study}`,
    el(".options", isFitted && button("Use the calibrated model", adopt), buttons),
    plan !== "" && el("small", "The PLC code gets this run's last plan."),
    told.node,
  );
}

export async function readPage(place) {
  const runs = await get("api/runs");
  const run = place.run ? runs.find(({ name }) => name === place.run) : runs[0];
  const study = (run && studyOf(run)) ?? place.study;
  const lines = runs.map((each) => el("li", { ariaCurrent: each === run || null }, runLine(each)));
  const left = el(
    ".stack",
    el("section.panel.grow", { ariaLabel: "Runs" }, el("h2", "Runs"), el("ul.list.scroll", lines)),
    study && onward(study, run),
  );
  if (!run) {
    const why = place.run ? `${place.run} holds no finished result.` : "Nothing has been run yet.";
    return el(
      ".read",
      left,
      panel("Result", el("p", `${why} See `, link("Run", address("run")), ".")),
    );
  }
  const { beside } = place;
  const job = jobs.list.find(({ out }) => out === run.name);
  const view = beside
    ? "pair"
    : (place.view ?? (run.task === "plan" && run.files.includes("plan.csv") ? "table" : "report"));
  const sheet = beside
    ? await sideBySide(run.name, beside)
    : view === "table"
      ? await dayTable(run)
      : await report(run);
  const result = el(
    "section.panel.result",
    { ariaLabel: `${taskTitle(run.task)}: ${run.name}` },
    toolbar(run, runs, { view, beside }),
    sheet,
    downloads(run),
    job && commandLine(job.command),
  );
  return el(".read", left, result);
}
