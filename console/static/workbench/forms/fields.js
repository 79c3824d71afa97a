// A labelled field for one value, with its unit and its help. All values are text, as in the file.
//
// `place` is { path, label, study }, and `study` what is known of it: see pages/set.js.
// `change` takes the new value, or undefined to remove the key.

import { el, options } from "../../shared/dom.js";
import { browse, messages, newId, suggestions, upload } from "../parts.js";
import { asList, resolve } from "./schema.js";

// What a key names, where the schema does not say so itself.
const NAMED = {
  tank: "tank",
  pumps: "pump",
  valves: "pipe",
  reservoir: "reservoir",
  meter: "meter",
};

export const helpOf = (schema) =>
  (schema.description ?? "").replaceAll("`", "").replaceAll("\n", " ");

function unitOf(schema, { units }) {
  const unit = schema.unit ?? resolve(schema.items ?? schema.prefixItems?.[0]).unit ?? "";
  return unit.replace(/\{(\w+)\}/, (_, kind) => units[kind] ?? "");
}

function defaultOf({ default: value, unit }) {
  if (value == null || typeof value === "object") return "";
  const pad = (part) => String(part).padStart(2, "0");
  return unit === "hh:mm" ? `${pad(Math.floor(value / 60))}:${pad(value % 60)}` : String(value);
}

function choice(schema, value, change) {
  const yesNo = schema.type === "boolean";
  const name = (each) => (yesNo ? { true: "yes", false: "no" }[each] : null) ?? each;
  const known = (schema.enum ?? [true, false]).map(String);
  const all = [...new Set([...known, ...asList(value)])];
  const unset = defaultOf(schema) ? `default: ${name(defaultOf(schema))}` : "default";
  const node = el("select", options([["", unset], ...all.map((each) => [each, name(each)])]));
  return Object.assign(node, {
    value: value ?? "",
    oninput: () => change(node.value || undefined),
  });
}

/** Numbers may also be pasted from a spreadsheet. A comma in one of those is its decimal mark. */
function itemsOf(text, { type }) {
  const isPasted = type === "number" && /^[\d.,-]*\d([\s;]+-?\d[\d.,]*)+$/.test(text);
  if (isPasted && !/,\s/.test(text)) return text.replaceAll(",", ".").split(/[\s;]+/);
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

/** A list is typed with commas. What has no better field is typed as JSON. */
function typed(schema, value, change) {
  const isFlat = schema.type === "array" && asList(value).every((item) => typeof item === "string");
  const shown = isFlat
    ? asList(value).join(", ")
    : typeof value === "object" && value
      ? JSON.stringify(value)
      : value;

  function read(text) {
    if (isFlat) return itemsOf(text.replace(/^\[(.*)\]$/, "$1"), resolve(schema.items));
    if (schema.type === "string" || !/^[[{]/.test(text)) return text;
    try {
      return JSON.parse(text, (_, part) => (typeof part === "object" ? part : String(part)));
    } catch {
      return text;
    }
  }

  const placeholder = schema.format === "date-time" ? "YYYY-MM-DD hh:mm" : defaultOf(schema);
  const node = el("input", { value: shown ?? "", placeholder, spellcheck: false });
  node.oninput = () => change(node.value.trim() ? read(node.value.trim()) : undefined);
  return node;
}

function pair(value, change, { label }) {
  const inputs = ["lower", "upper"].map((end, n) =>
    el("input", { value: value?.[n] ?? "", ariaLabel: `${label}, ${end}`, placeholder: end }),
  );
  const ends = () => inputs.map((input) => input.value.trim());
  for (const input of inputs)
    input.oninput = () => change(ends().some(Boolean) ? ends() : undefined);
  return inputs;
}

/** The folder's files to choose from, and a way to bring another. */
function fileHelpers(input, role, { study, label }) {
  const told = messages();
  const take = ([file]) =>
    told.attempt(async () => {
      input.value = study.relative((await upload(file, role)).name);
      input.dispatchEvent(new Event("input"));
    });
  const names = (role === "model" ? study.files.models : study.files.data).map(study.relative);
  return {
    beside: [suggestions(input, names), browse("Browse…", `for ${label}`, take)],
    under: told.node,
  };
}

function helpers(schema, input, place) {
  const key = place.path.at(-1);
  if (schema.format === "path") return fileHelpers(input, "records", place);
  if (`${place.path}` === "network") return fileHelpers(input, "model", place);
  const known =
    key === "timezone"
      ? Intl.supportedValuesOf("timeZone")
      : place.study.names[schema.names ?? NAMED[key]];
  return { beside: known && suggestions(input, known) };
}

export function field(schema, value, change, place) {
  const isChoice = schema.enum || schema.type === "boolean";
  const controls =
    schema.prefixItems?.length === 2
      ? pair(value, change, place)
      : [(isChoice ? choice : typed)(schema, value, change)];
  const { beside, under } = isChoice ? {} : helpers(schema, controls[0], place);
  const unit = el("span.unit", { id: newId() }, unitOf(schema, place.study));
  const help = el(
    "small",
    { id: newId() },
    place.required && el("b", "Needed. "),
    helpOf(schema),
    under,
  );
  controls[0].id = newId();
  for (const control of controls) control.setAttribute("aria-describedby", `${unit.id} ${help.id}`);
  const label = el("label", { htmlFor: controls[0].id, title: place.path.join(".") }, place.label);
  return el(".entry", label, el(".row", controls, beside, unit), help);
}
