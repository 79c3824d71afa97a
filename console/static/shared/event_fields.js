// The fields of an event. They come from the server's model of each type.

import { el, field, numberInput, options } from "./dom.js";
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
