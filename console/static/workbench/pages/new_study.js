// Begins a study from dropped files, and asks for what they leave open.

import { post } from "../../shared/api.js";
import { button, el, fill, options } from "../../shared/dom.js";
import { go, offers } from "../desk.js";
import { browse, messages, question, upload } from "../parts.js";

const ROLES = {
  model: ["Model", "An EPANET .inp file."],
  prices: ["Prices", "Optional. As downloaded from the market or the supplier."],
  records: ["SCADA export", "Optional. Levels, flows and pump states, to validate the model."],
  demand: ["Demand", "Optional. Measured demand, if it is in a file of its own."],
};

/** What `init` said of each study that was begun in this tab. */
export const begun = new Map();

function dropTarget(node, take) {
  node.ondragover = node.ondragleave = ({ type }) =>
    node.classList.toggle("over", type === "dragover");
  node.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    for (const each of document.querySelectorAll(".over")) each.classList.remove("over");
    take([...event.dataTransfer.files]);
  };
  return node;
}

export function newStudy({ models, data }) {
  const told = messages();
  const [asked, given] = [el("div"), el("p.hint")];
  const start = button("Begin the study", begin, { className: "primary" });
  const choices = {};
  let answers = {};

  function choose(role, name) {
    offer(role, name);
    choices[role].value = name;
    forget(role);
  }

  /** Answers hold for the file that raised them. */
  function forget(role) {
    answer(Object.fromEntries(Object.entries(answers).filter(([key]) => !key.startsWith(role))));
  }

  function answer(all) {
    answers = all;
    const said = Object.entries(all).map(([key, value]) => `${key}: ${value}`);
    fill(given, said.length > 0 && [`${said.join("; ")} `, button("Forget", () => answer({}))]);
    fill(asked);
  }

  async function receive(files, role) {
    const [faults, taken] = [[], new Map()];
    start.disabled = true;
    for (const file of files) {
      told.say(`Reading ${file.name}…`);
      try {
        const { name, role: found } = await upload(file, role);
        // The guess may be wrong, so each data file can be chosen for any role.
        const others = found === "model" ? [] : Object.keys(ROLES).slice(1);
        for (const other of others) offer(other, name);
        if (taken.has(found)) {
          faults.push(`${name} and ${taken.get(found)} look alike. Choose each one's place above.`);
        } else choose(found, name);
        taken.set(found, name);
      } catch (error) {
        faults.push(error.message);
      }
    }
    start.disabled = false;
    told.say(faults.join("\n"), true);
    if (!faults.length) start.focus();
  }

  function offer(role, name) {
    const known = [...choices[role].options].some((option) => option.value === name);
    if (!known) choices[role].append(...options([[name, name]]));
  }

  async function begin() {
    const chosen = Object.entries(choices).filter(([, choice]) => choice.value);
    const files = Object.fromEntries(chosen.map(([role, choice]) => [role, choice.value]));
    told.say("Reading the files…");
    start.disabled = true;
    try {
      const outcome = await post("api/begin", { files, answers });
      begun.set(outcome.study, outcome);
      go("check", { study: outcome.study });
    } catch (error) {
      start.disabled = false;
      told.say(error.question ? "" : error.message, true);
      fill(asked, error.question && question(error, answerAndGoOn));
      (asked.querySelector("button") ?? start).focus();
    }
  }

  function answerAndGoOn(key, value) {
    answer({ ...answers, [key]: value });
    begin();
  }

  function slot([role, [label, hint]]) {
    const names = role === "model" ? models : data;
    choices[role] = el(
      "select",
      { ariaLabel: label, onchange: () => forget(role) },
      options([["", "None"], ...names.map((name) => [name, name])]),
    );
    const take = (files) => receive(files.slice(0, 1), role);
    const parts = [el("b", label), choices[role], browse("Browse…", `for ${label}`, take)];
    return dropTarget(el(".slot", parts, el("small", hint)), take);
  }

  const zone = el(
    ".drop",
    el("p", "Drop an .inp here, with any SCADA export and price file"),
    browse("Choose files…", "for a new study", receive, true),
    el("small", `Up to ${offers.limit.megabytes} MB each. They stay on this computer.`),
  );
  const node = el(
    "section.panel.scroll",
    { ariaLabel: "New study" },
    el("h2", "New study"),
    zone,
    Object.entries(ROLES).map(slot),
    given,
    el(".row", start),
    told.node,
    asked,
  );
  if (models.length === 1) choose("model", models[0]);

  /** Fill the form in with files that are in the folder, and answers that are known. */
  function take(beginning) {
    for (const role in ROLES) choose(role, beginning.files[role] ?? "");
    answer(beginning.answers);
    start.focus();
  }

  return { node: dropTarget(node, receive), take };
}
