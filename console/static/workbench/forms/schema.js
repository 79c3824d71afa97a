// Reads the scenario's JSON Schema, and the short ways in which a file may write a value.

import { capital, offers } from "../desk.js";
import { isBlock } from "./draft.js";

export const SCENARIO = offers.schema;

const TITLES = {
  prices: "Tariff",
  plc: "PLC",
  records: "SCADA export",
  timezone: "Time zone",
  kw: "Power",
  reached_kw: "Peak so far",
  max_daily_m3: "Max daily volume",
  PriceFile: "A price file",
  PriceTable: "A table by time of day",
  Charges: "The model's own tariff",
  DemandFile: "A file",
  MassBalance: "A balance of the SCADA export",
};

// The key that a block's one word stands for: the first of these that the block has.
const SHORT_FOR = ["method", "kw", "from", "column"];

export const words = (key) =>
  Object.hasOwn(TITLES, key) ? TITLES[key] : capital(key.replaceAll("_", " "));

/** Follow references. Of "this or null" this is left, as `optional`, and of a choice its `kinds`. */
export function resolve(schema = {}) {
  const { $ref, anyOf, oneOf, ...own } = schema;
  if ($ref) return { ...resolve(SCENARIO.$defs[$ref.split("/").at(-1)]), ...own };
  const all = anyOf ?? oneOf;
  if (!all) return own;
  const kinds = all.filter((kind) => kind.type !== "null").map(resolve);
  const optional = kinds.length < all.length;
  if (kinds.length === 1) return { ...kinds[0], ...own, optional };
  return kinds.every((kind) => kind.properties) ? { ...own, kinds, optional } : own;
}

export const isMap = (schema) => schema.type === "object" && !schema.properties;

export const isNested = (schema) => Boolean(schema.properties || schema.kinds || isMap(schema));

export const isListOfBlocks = (schema) =>
  schema.type === "array" && isNested(resolve(schema.items));

/** The keys that a kind of block always has, such as an event's `type`. */
export const constants = ({ properties }) =>
  Object.fromEntries(
    Object.entries(properties)
      .filter(([, property]) => "const" in property)
      .map(([key, property]) => [key, property.const]),
  );

export function kindName(kind, { path }) {
  if (kind.title === "Charges" && path[0] === "meters") return "The study's tariff";
  return words(constants(kind).type ?? kind.title);
}

/** The smallest kind that has all of a block's keys, or else the one that has most of them. */
export function kindOf(kinds, block) {
  const lacks = (kind) => Object.keys(block).filter((key) => !(key in kind.properties)).length;
  const size = (kind) => Object.keys(kind.properties).length;
  const fits = (kind) =>
    Object.entries(constants(kind)).every(([key, value]) => block[key] === value);
  const fitting = kinds.some(fits) ? kinds.filter(fits) : kinds;
  return fitting.toSorted((a, b) => lacks(a) - lacks(b) || size(a) - size(b))[0];
}

/** Write out a block that is given as one word, as in `optimizer: none` or `max_power: 50`. */
export function asBlock(schema, value) {
  if (isBlock(value)) return value;
  if (typeof value !== "string" || /^(true|false)$/i.test(value)) return {};
  if (isMap(schema)) return { "*": value };
  const known = (key) => (schema.kinds ?? [schema]).some((kind) => key in kind.properties);
  return { [SHORT_FOR.find(known) ?? schema.required?.[0]]: value };
}

export const asList = (value) => (value == null ? [] : Array.isArray(value) ? value : [value]);
