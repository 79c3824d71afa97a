// The forms for an event and its time. The fields come from the server's model of each type.

import { confirmed } from "./confirm.js";
import { el, field, fill, numberInput, options, setText } from "./dom.js";
import { words } from "./text.js";

const LONGEST_MENU = 40;
let lists = 0;

/** Return `{ node, read }`. What is left blank reads as "", and takes its default. */
function control(about, names, given) {
  const { key, required, many, default: preset } = about;
  const choices = about.options ?? names[key];
  const pairs = choices?.map((name) => [name, name]);
  if (many) {
    const size = Math.min(choices.length, 6);
    const node = el("select", { multiple: true, size }, options(pairs));
    for (const option of node.options) option.selected = [given].flat().includes(option.value);
    return { node, read: () => [...node.selectedOptions].map((option) => option.value) };
  }
  if (!choices) {
    const common = { required, placeholder: preset ?? "", value: given ?? "" };
    const node = about.isNumber ? numberInput(common) : el("input", common);
    return { node, read: () => node.value.trim() };
  }
  if (choices.length <= LONGEST_MENU) {
    const node = el("select", { required }, options(pairs));
    if (given) node.value = given;
    return { node, read: () => node.value };
  }
  const placeholder = `Such as ${choices[0]}`;
  const input = el("input", { required, autocomplete: "off", placeholder, value: given ?? "" });
  const list = el("datalist", { id: `names-${lists++}` }, options(pairs));
  input.setAttribute("list", list.id);
  return { node: [input, list], read: () => input.value.trim() };
}

/** The keys of one type of event, but for its time. Return `{ node, read }`. */
export function eventFields({ types, names }, event) {
  const { about, fields } = types[event.type];
  const controls = fields.map((each) => ({ ...each, ...control(each, names, event[each.key]) }));
  const row = ({ key, node, unit, hint }) => [
    field(words(key), node, unit),
    hint && el("p.hint.under", hint),
  ];
  const read = () => {
    const filled = controls.map(({ key, read }) => [key, read()]).filter(([, v]) => v.length);
    return { type: event.type, ...Object.fromEntries(filled) };
  };
  return { node: el(".stack", el("p.hint.under", about), controls.map(row)), read };
}

/**
 * "14:30" on one of the run's `days`, or "+20" minutes. `read` returns a function that takes a
 * plant's present date and gives `{ at }` or `{ after }`, since the plants of a class differ.
 */
function timeFields(days) {
  const time = el("input", {
    placeholder: "Now, 14:30 or +20",
    pattern: "([01]?\\d|2[0-3]):[0-5]\\d|\\+\\d+",
    title: "A time like 14:30, or minutes from now like +20",
  });
  const day = el("select", options([["", "Today"], ...days.map((date) => [date, date])]));
  const read = () => {
    const [text, date] = [time.value, day.value];
    if (!text.includes(":")) return () => ({ after: Number(text) });
    return (today) => ({ at: `${date || today}T${text.padStart(5, "0")}` });
  };
  return { node: [field("Begins", time), days.length > 1 && field("On", day)], read };
}

/** Resolve to a new beginning for an event, as `timeFields` reads it, or to null. */
export async function askForTime(what, days) {
  const { node, read } = timeFields(days);
  return (await confirmed(`Move: ${what}`, "Move", node)) ? read() : null;
}

/** `send(event, when)` resolves to whether the event was accepted. */
export function injectForm(forms, send) {
  const kinds = Object.keys(forms.types).map((kind) => [kind, words(kind)]);
  const type = el("select", { onchange: layFields }, options(kinds));
  const begins = timeFields(forms.days);
  const duration = el("input", { placeholder: "To the end, or 2h" });
  const [own, status] = [el("div"), el("span.hint", { role: "status" })];
  let fields;

  function layFields() {
    fields = eventFields(forms, { type: type.value });
    fill(own, fields.node);
    setText(status, "");
  }

  async function onsubmit(submission) {
    submission.preventDefault();
    const event = { ...fields.read(), ...(duration.value && { duration: duration.value }) };
    setText(status, "");
    if (await send(event, begins.read())) setText(status, `${words(event.type)} is injected.`);
  }

  layFields();
  return el(
    "form.stack.labelled.inject",
    { onsubmit },
    field("Event", type),
    own,
    begins.node,
    field("Lasts", duration),
    el(".row", el("button.primary", "Inject"), status),
  );
}
