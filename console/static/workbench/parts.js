// Pieces that several of the workbench's pages have.

import { post, put } from "../shared/api.js";
import { button, el, fill, options } from "../shared/dom.js";
import { api, offers } from "./desk.js";

const QUESTIONS = {
  column: "Which column is meant?",
  value_column: "Which column holds the values?",
  sheet: "Which sheet is meant?",
  unit: "Which unit is it in?",
  timezone: "Which clock are the file's times by?",
  date_order: "Which comes first in the dates?",
  decimal: "Which is the decimal mark?",
  stamp: "Which end of its hour does a number mark?",
  totalizer: "Are the values a meter's running count?",
  good_quality: "Which entry marks a good value?",
  start: "When shall the run start?",
  "records.units.levels": "Which unit are the levels in?",
  "records.units.flows": "Which unit are the flows in?",
  "records.units.pressures": "Which unit are the pressures in?",
  "records.units.power": "Which unit is the power in?",
};
const HOW_TO_SET = /\. (Set|List|Give|Change) .*/s;
const AS_A_FLAG = /\. Give such a key .*/s;
const IN_WORDS = {
  dmy: "Day first",
  mdy: "Month first",
  ymd: "Year first",
  true: "Yes",
  false: "No",
};

let ids = 0;
export const newId = () => `part-${++ids}`;

export const link = (text, href, more = {}) => el("a", { href, ...more }, text);

/** A message as it is worded for the terminal, where a key stands between backticks. */
export const withKeys = (text) =>
  text.split(/`([^`]+)`/).map((part, n) => (n % 2 ? el("code", part) : part));

/** Return a list of suggestions that is tied to an input. */
export function suggestions(input, values) {
  const list = el("datalist", { id: newId() }, options(values.map((value) => [value, ""])));
  input.setAttribute("list", list.id);
  return list;
}

/** The command that does the same in a terminal, in the workbench's folder. */
export const commandLine = (text) =>
  el("p.command", { title: "The same in a terminal, in this folder" }, el("code", text));

/** A command that the server spells anew as a form is filled in. The latest request counts. */
export function liveCommand(route) {
  const node = el(".live-command");
  let latest;
  async function update(body) {
    const asked = (latest = post(route, body).catch(() => ""));
    const text = await asked;
    if (asked === latest) fill(node, text !== "" && commandLine(text));
  }
  return { node, update };
}

/** A place for one message. `attempt` runs an action, and shows why it failed if it does. */
export function messages() {
  const node = el("p.message", { role: "status" });
  const say = (text, isProblem = false) => {
    node.classList.toggle("problem", isProblem);
    fill(node, text !== "" && withKeys(text));
  };
  const attempt = (action) => {
    say("");
    return action().catch((error) => say(error.message, true));
  };
  return { node, say, attempt };
}

/** Ask what a file leaves open. One click on a candidate answers. */
export function question({ message, question: { key, candidates } }, answer) {
  const option = key.split(".").at(-1);
  const ofPlant = key === "timezone";
  const title = ofPlant ? "Which time zone is the plant in?" : (QUESTIONS[key] ?? QUESTIONS[option]);
  // The end of a message tells how to answer in a terminal.
  const cause = message.replace(candidates.length ? HOW_TO_SET : AS_A_FLAG, ".");
  const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const offered = [...new Set(ofPlant ? [...candidates, here, "UTC"] : candidates)];
  const other = el("input", {
    ariaLabel: "Another answer",
    placeholder: "Another",
    required: true,
  });
  const submit = (event) => {
    event.preventDefault();
    answer(key, other.value.trim());
  };
  return el(
    "section.panel.question",
    { ariaLabel: "Question" },
    el("h2", title ?? `What is ${key}?`),
    el("p", withKeys(cause)),
    el(
      ".candidates",
      offered.map((value) => button(IN_WORDS[value] ?? value, () => answer(key, value))),
    ),
    el(
      "form.row",
      { onsubmit: submit },
      other,
      option === "timezone" && suggestions(other, Intl.supportedValuesOf("timeZone")),
      el("button", "Use this"),
    ),
  );
}

/** Send a file to the folder. Resolves to its `name` there, and its `role`. */
export async function upload(file, role) {
  const { megabytes, message } = offers.limit;
  if (file.size > megabytes * 1e6) throw new Error(`${file.name} ${message}`);
  return put(api("upload", { name: file.name, ...(role && { role }) }), file);
}

/** A button that opens the system's file dialog. */
export function browse(text, label, take, multiple = false) {
  const input = el("input", { type: "file", multiple, hidden: true, ariaLabel: label });
  input.onchange = () => {
    take([...input.files]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  };
  return [button(text, () => input.click(), { ariaLabel: `${text} ${label}` }), input];
}
