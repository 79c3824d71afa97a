// The records: the whole class in one table, or one trainee's attempts in full. Both print.

import { get } from "../shared/api.js";
import { button, el, fill, options, table } from "../shared/dom.js";
import { duration } from "../shared/text.js";
import { attempt } from "./notice.js";

const when = (line) => line.given_at.slice(0, 16).replace("T", " ");
const score = (line) => line.score?.toFixed(0) ?? "";
const outcome = (line) => el(line.outcome === "Failed" ? "b.problem" : "b", line.outcome);
export const recordLink = (name, text = name) =>
  el("a", { href: `#records/${encodeURIComponent(name)}` }, text);

function objectiveRow({ text, essential, met, finding, time, after }) {
  const word = met === null ? "Not tested" : met ? "✓ Met" : el("b.problem", "✗ Missed");
  const since = after < 0 ? `${duration(-after)} before` : `after ${duration(after)}`;
  return [
    [text, !essential && el("small", " (points only)")],
    word,
    time && `${time.slice(11, 16)}, ${since}`,
    finding,
  ];
}

function attemptInFull(line) {
  const facts = [
    when(line),
    line.attempt > 1 && `attempt ${line.attempt}, after a rewind`,
    line.exercise && `${line.exercise}, seed ${line.seed}, run folder ${line.folder}`,
  ];
  const helpers = line.helped_by?.join(", ");
  return el(
    "article.attempt",
    el(
      ".row.spread",
      el("h3", line.title),
      el("span.result", outcome(line), line.score != null && ` ${score(line)} of 100`),
    ),
    el("p.hint", facts.filter(Boolean).join(" · ")),
    el("p", el("span.label", "Briefing: "), line.briefing),
    line.events &&
      el("p", el("span.label", "What happened: "), line.events.join("; ") || "Nothing"),
    helpers && el("p.problem", `Commands were also given by ${helpers}.`),
    line.objectives && table(["Objective", "", "When", ""], line.objectives.map(objectiveRow)),
  );
}

/** One trainee's attempts, the latest first. */
export function recordSheet(name, lines) {
  const count = (word) => lines.filter((line) => line.outcome === word).length;
  return [
    el("h2", `Training record of ${name}`),
    el("p.hint", lines.length ? `${count("Passed")} passed, ${count("Failed")} failed.` : "Empty."),
    lines.toReversed().map(attemptInFull),
  ];
}

function classSheet(lines) {
  const missed = (line) => line.objectives?.filter((each) => each.met === false) ?? [];
  const row = (line) => [
    recordLink(line.trainee),
    when(line),
    line.title,
    line.attempt,
    outcome(line),
    score(line),
    missed(line)
      .map((each) => each.text)
      .join("; "),
  ];
  const headings = ["Trainee", "Given", "Exercise", "Attempt", "Result", "Score", "Missed"];
  return [
    el("h2", "Training record of the class"),
    lines.length
      ? el(".all-attempts", table(headings, lines.toReversed().map(row)))
      : el("p.hint", "No exercise has been given yet."),
  ];
}

/** Without a name, for the whole class. */
export function recordTools(name) {
  const href = `api/record.csv${name ? `?trainee=${encodeURIComponent(name)}` : ""}`;
  const download = `Record of ${name || "the class"}.csv`;
  return [button("Print", () => print()), el("a", { href, download }, "Download as CSV")];
}

export function recordsPage() {
  const [tools, sheet] = [el(".row"), el(".scroll", { tabIndex: 0 })];
  const whose = el("select", {
    ariaLabel: "Whose record",
    onchange: () => (location.hash = `#records/${encodeURIComponent(whose.value)}`),
  });

  async function enter(name = "") {
    const lines = (await attempt(get("api/record")))?.answer ?? [];
    const names = [...new Set([name, ...lines.map((line) => line.trainee)])].filter(Boolean).sort();
    const choices = [["", "The whole class"], ...names.map((each) => [each, each])];
    fill(whose, options(choices)).value = name;
    fill(tools, recordTools(name));
    const own = lines.filter((line) => line.trainee === name);
    fill(sheet, name ? recordSheet(name, own) : classSheet(lines));
  }

  const node = el(".page", el("section.panel.records", el(".row.unprinted", whose, tools), sheet));
  return { node, enter };
}
