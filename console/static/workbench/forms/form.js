// A form for any block of the scenario, made from its schema: a new key needs no work here.
//
// Each function takes (schema, value, change, place), as those of fields.js do. A value is never
// changed in place, and keys that the schema does not know are passed on as they are.

import { button, el, fill, options } from "../../shared/dom.js";
import { suggestions } from "../parts.js";
import { curveField } from "./curve.js";
import { field, helpOf } from "./fields.js";
import {
  asBlock,
  asList,
  constants,
  isListOfBlocks,
  isMap,
  isNested,
  kindName,
  kindOf,
  resolve,
  SCENARIO,
  words,
} from "./schema.js";

// What the entries of a map are named by. Those of any other map get names of the user's choice.
const IDS = {
  tanks: "tank",
  pumps: "pump",
  valves: "pipe",
  suction: "reservoir",
  min_pressure: "junction",
  levels: "tank",
  level: "tank",
};
const ALL = "*";
// Most files need none of these, so they are folded away.
const FINE_POINTS = Object.keys(SCENARIO.$defs.SeriesSource.properties).filter(
  (key) => !["file", "column", "unit", "timezone"].includes(key),
);

const inside = (place, key, label) => ({ study: place.study, path: [...place.path, key], label });
const isEmpty = (block) => !Object.keys(block).length;

function withKey(block, key, value) {
  const entries = Object.entries({ ...block, [key]: value });
  return Object.fromEntries(entries.filter(([, part]) => part !== undefined));
}

export function form(schema, value, change, place) {
  if (schema.kinds) return kindsForm(schema, asBlock(schema, value), change, place);
  if (schema.properties) return blockForm(schema, asBlock(schema, value), change, place);
  if (isListOfBlocks(schema)) return listForm(schema, asList(value), change, place);
  if (!isMap(schema)) return field(schema, value, change, place);
  const entry = resolve(schema.additionalProperties);
  return isNested(entry)
    ? blocksByName(entry, asBlock(schema, value), change, place)
    : valuesByName(schema, entry, asBlock(schema, value), change, place);
}

/** A block inside another. One that may be left out has a switch. */
function group(schema, value, change, place) {
  const body = el(".stack");
  const show = (on, content) =>
    fill(body, on && form(schema, content, (next) => change(next ?? blank), place));
  const blank = schema.optional ? {} : undefined;
  const isOn = !schema.optional || (value != null && value !== "false");
  const box = el("input", { type: "checkbox", checked: isOn });
  box.oninput = () => {
    change(box.checked ? {} : undefined);
    show(box.checked);
  };
  show(isOn, value);
  const title = schema.optional ? el("label", box, ` ${place.label}`) : place.label;
  return el("fieldset.group", el("legend", title), el("small", helpOf(schema)), body);
}

function blockForm(schema, block, change, place) {
  const fixed = constants(schema);
  const needed = (key) => schema.required?.includes(key) ?? false;
  const keys = Object.keys(schema.properties).filter((key) => !(key in fixed));

  function part(key) {
    const own = resolve(schema.properties[key]);
    const here = { ...inside(place, key, words(key)), required: needed(key), block: () => block };
    const set = (value) => {
      block = withKey(block, key, value);
      change(isEmpty(block) ? undefined : block);
    };
    const isCurve = key === "setpoint" && place.path[0] === "tanks";
    const make = isCurve ? curveField : isNested(own) || isListOfBlocks(own) ? group : field;
    return make(own, block[key], set, here);
  }

  const readsAFile = "date_order" in schema.properties;
  const isFine = (key) => readsAFile && FINE_POINTS.includes(key) && !(key in block);
  const fine = keys.filter(isFine);
  return el(
    ".stack",
    keys
      .filter((key) => !isFine(key))
      .toSorted((a, b) => needed(b) - needed(a))
      .map(part),
    fine.length > 0 &&
      el("details", el("summary", "More on how the file is read"), el(".stack", fine.map(part))),
  );
}

function kindsForm({ kinds }, block, change, place) {
  const [body, about] = [el("div"), el("small")];
  const choice = el(
    "select",
    { ariaLabel: "Kind" },
    options(kinds.map((kind, n) => [n, kindName(kind, place)])),
  );
  const keep = (next) => change(isEmpty((block = next ?? {})) ? undefined : block);

  function show() {
    const kind = kinds[choice.value];
    fill(about, helpOf(kind));
    fill(body, blockForm(kind, block, keep, place));
  }

  choice.value = kinds.indexOf(kindOf(kinds, block));
  choice.oninput = () => {
    const kind = kinds[choice.value];
    // A file's unit says nothing of a table's.
    const shared = Object.entries(block).filter(
      ([key]) => key in kind.properties && key !== "unit",
    );
    keep({ ...Object.fromEntries(shared), ...constants(kind) });
    show();
  };
  show();
  return el(".stack", el(".entry", el("b", "Kind"), el(".row", choice), about), body);
}

function listForm(schema, items, change, place) {
  const [item, rows] = [resolve(schema.items), el(".stack")];
  const set = (next) => change((items = next).length ? items : undefined);

  function row(value, n) {
    const here = inside(place, n, `${place.label}, no. ${n + 1}`);
    const remove = () => {
      set(items.toSpliced(n, 1));
      show();
      add.focus();
    };
    return el(
      "fieldset.group",
      el(
        "legend",
        `${here.label} `,
        button("Remove", remove, { ariaLabel: `Remove ${here.label}` }),
      ),
      form(item, value, (next) => set(items.with(n, next ?? {})), here),
    );
  }

  const show = () => fill(rows, items.map(row));
  const add = button(`Add to ${place.label}`, () => {
    const kind = item.kinds?.[0] ?? { properties: {}, ...item };
    const begins = "at" in kind.properties && { at: place.study.start };
    set([...items, { ...constants(kind), ...begins }]);
    show();
    rows.lastChild.querySelector("input, select")?.focus();
  });
  show();
  return el(".stack", rows, el(".row", add));
}

/** A field and a button that add a name to a map. */
function adder(place, add) {
  const input = el("input", {
    ariaLabel: `Name to add to ${place.label}`,
    placeholder: "Name or ID",
  });
  const submit = () => {
    if (input.value.trim()) add(input.value.trim());
    input.value = "";
  };
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // it would save the whole form
    submit();
  };
  const known = place.study.names[IDS[place.path.at(-1)]] ?? [];
  return [
    input,
    suggestions(input, known),
    button("Add", submit, { ariaLabel: `Add to ${place.label}` }),
  ];
}

/** One entry at a time, as a network can have fifty pumps. */
function blocksByName(entry, blocks, change, place) {
  const [choice, body] = [el("select", { ariaLabel: `Entry of ${place.label}` }), el("div")];
  // Every tank can have settings, be it in the file or not.
  const offered = `${place.path}` === "tanks" ? (place.study.names.tank ?? []) : [];
  const set = (name, value) =>
    change(isEmpty((blocks = withKey(blocks, name, value))) ? undefined : blocks);

  function show(wanted) {
    const names = [...new Set([...offered, ...Object.keys(blocks)])];
    const name = names.includes(wanted) ? wanted : names[0];
    fill(choice, options(names.map((each) => [each, each]))).value = name;
    choice.hidden = remove.hidden = !names.length;
    const keep = (value) => set(name, value ?? (offered.includes(name) ? undefined : {}));
    fill(body, names.length > 0 && form(entry, blocks[name], keep, inside(place, name, name)));
  }

  const remove = button(offered.length ? "Clear" : "Remove", () => {
    set(choice.value, undefined);
    show(choice.value);
  });
  const add = (name) => {
    set(name, blocks[name] ?? {});
    show(name);
  };
  choice.oninput = () => show(choice.value);
  show();
  return el(".stack", el(".row", choice, remove, !offered.length && adder(place, add)), body);
}

function valuesByName(schema, entry, values, change, place) {
  const rows = el(".stack");
  const hasAll = ALL in values || helpOf(schema).includes(`"${ALL}"`);

  function row(name) {
    const set = (value) => {
      values = withKey(values, name, value);
      change(isEmpty(values) ? undefined : `${Object.keys(values)}` === ALL ? values[ALL] : values);
    };
    return field(
      entry,
      values[name],
      set,
      inside(place, name, `${place.label}, ${name === ALL ? "all" : name}`),
    );
  }

  const add = (name) => rows.appendChild(row(name)).querySelector("input, select").focus();
  fill(rows, [...new Set([...(hasAll ? [ALL] : []), ...Object.keys(values)])].map(row));
  return el(".stack", rows, el(".row", adder(place, add)));
}
