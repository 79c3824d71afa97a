// Set: the study's file as forms. A save changes only the values that were edited.

import { get, post } from "../../shared/api.js";
import { button, el, fill } from "../../shared/dom.js";
import { address, api, relative, reload } from "../desk.js";
import { keepDraft, same, withDraft } from "../forms/draft.js";
import { helpOf } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { isListOfBlocks, isNested, resolve, SCENARIO, words } from "../forms/schema.js";
import { liveCommand, messages } from "../parts.js";
import { fault } from "./check.js";

// Any other block of the schema follows these.
const FIRST = [
  "limits",
  "tanks",
  "pumps",
  "valves",
  "prices",
  "meters",
  "sources",
  "events",
  "plc",
];
const CONFLICT = 409;

const isSection = (schema) => isNested(schema) || isListOfBlocks(schema);
const KEYS = Object.entries(SCENARIO.properties);
const BLOCKS = KEYS.filter(([, schema]) => isSection(resolve(schema))).map(([key]) => key);
const GENERAL = {
  properties: Object.fromEntries(KEYS.filter(([key]) => !BLOCKS.includes(key) && key !== "format")),
};
const SECTIONS = [
  "general",
  ...new Set([...FIRST.filter((key) => BLOCKS.includes(key)), ...BLOCKS]),
  "file",
];

/** What to tell when the page has been drawn anew. */
let pending;

/** What the forms need to know of a study, beside its values. */
function knowledge(name, file, files) {
  const { names = {}, units = {}, ranges = {} } = file.network ?? {};
  const money = file.currency ?? "money";
  return {
    names,
    ranges,
    files,
    relative: (other) => relative(name, other),
    start: file.tree.start,
    units: { ...units, money },
    edits: new EventTarget(),
  };
}

export async function setPage({ study: name, section = "general" }) {
  const [file, files] = await Promise.all([get(api("study", { name })), get("api/files")]);
  const study = knowledge(name, file, files);
  const [told, body] = [messages(), el(".stack.scroll.form")];
  const [saveButton, discard] = [el("button.primary", "Save"), button("Discard", forget)];
  const trial = liveCommand("api/trial");
  let { tree, clashes } = withDraft(name, file.tree);

  function edit(next) {
    tree = next;
    study.names.meter = Object.keys(tree.meters ?? {});
    keepDraft(name, file.tree, tree);
    saveButton.disabled = discard.disabled = same(tree, file.tree);
    told.say(saveButton.disabled ? "" : "Not saved yet.");
    trial.update({ name, version: file.version, tree });
    study.edits.dispatchEvent(new Event("edit"));
  }

  function content(key) {
    const place = { study, path: [], label: words(key) };
    if (key === "file") return el("pre.sheet", { tabIndex: 0 }, file.text);
    if (key === "general") return form(GENERAL, tree, edit, place);
    const change = (value) => edit(JSON.parse(JSON.stringify({ ...tree, [key]: value })));
    const schema = resolve(SCENARIO.properties[key]);
    return [
      el("p.hint", helpOf(schema)),
      form(schema, tree[key], change, { ...place, path: [key] }),
    ];
  }

  function show(key) {
    history.replaceState(null, "", address("set", { section: key }));
    tabs.forEach((tab, n) => (tab.ariaPressed = SECTIONS[n] === key));
    fill(body, el("h2", key === "file" ? `${name}, as it is saved` : words(key)), content(key));
  }

  function forget() {
    edit(file.tree);
    reload();
  }

  async function save(event) {
    event.preventDefault();
    told.say("Saving…");
    try {
      await post("api/save", { name, version: file.version, tree });
      pending = [`Saved in ${name}.`];
      forget();
    } catch (error) {
      if (error.status !== CONFLICT) return told.say(error.message, true);
      pending = [
        `${error.message} The forms now show that file with your changes. Check them, and save again.`,
        true,
      ];
      reload();
    }
  }

  const tabs = SECTIONS.map((key) => button(words(key), () => show(key)));
  const shown = SECTIONS.includes(section) ? section : "general";
  tabs[SECTIONS.indexOf(shown)].classList.toggle("first-stop", !file.fault?.question);
  edit(tree);
  show(shown);
  const kept = clashes.length
    ? ` Where both changed, the file's value stays: ${clashes.join(", ")}.`
    : "";
  if (pending || kept)
    told.say((pending?.[0] ?? "The file has changed.") + kept, Boolean(pending?.[1] || kept));
  pending = null;

  return el(
    ".set",
    el(".panel.sections.scroll", { role: "group", ariaLabel: "Sections" }, tabs),
    el(
      ".panel",
      file.fault && fault(name, file.fault),
      el(
        "form.stack.grow",
        { onsubmit: save, ariaLabel: "Settings" },
        body,
        el(".row", saveButton, discard, told.node),
      ),
      trial.node,
    ),
  );
}
