// The fields of one tank's setpoint table and bands. They follow the PLC until they are edited.

import { el, field, fill, numberInput, options, table } from "../../shared/dom.js";
import { clockMinute } from "../../shared/format.js";
import { links, run, site, unitOf, value } from "../../shared/run.js";

const rounded = (amount) => (amount === null ? "" : Number(amount.toFixed(2)));
const isEdited = (input) => input.classList.contains("edited");

function clockText(slot, slots) {
  const minute = (slot * 1440) / slots;
  return [Math.floor(minute / 60), minute % 60].map((n) => String(n).padStart(2, "0")).join(":");
}

export function setpointForm(tank, onEdit) {
  const tableTag = `${tank.owner}.SetpointTable`;
  const unit = unitOf(tableTag);
  const grid = el(".slots");
  const [from, until] = [el("select"), el("select")];
  let slots = [];

  function input(tag, more) {
    const [min, max] = site.tags[tag].range;
    const node = numberInput({ min, max, required: true, ...more });
    node.oninput ??= () => {
      node.classList.add("edited");
      onEdit();
    };
    return node;
  }

  function laySlots(count) {
    const times = Array.from({ length: count }, (_, slot) => clockText(slot, count));
    slots = times.map(() => input(tableTag));
    fill(
      grid,
      slots.map((slot, n) => el("label", el("small", times[n]), slot)),
    );
    for (const select of [from, until]) fill(select, options([...times.entries()]));
    until.selectedIndex = count - 1;
  }

  const level = input(tableTag, { required: false, oninput: () => {} });

  function setPeriod(event) {
    event.preventDefault();
    if (level.value === "") return level.focus();
    const length = ((until.selectedIndex - from.selectedIndex + slots.length) % slots.length) + 1;
    for (let n = 0; n < length; n++) {
      const slot = slots[(from.selectedIndex + n) % slots.length];
      slot.value = level.value;
      slot.classList.add("edited");
    }
    onEdit();
  }

  const banded = links.filter(
    (l) => l.follows === tank.id && site.tags[`${l.owner}.Start`].writable,
  );
  const bands = new Map();
  const bandRow = ({ id, owner }) => [
    el("span.name", id),
    ...["Start", "Stop"].map((item) => {
      const tag = `${owner}.${item}`;
      return bands.set(tag, input(tag, { ariaLabel: `${id} ${item}` })).get(tag);
    }),
  ];

  const node = el(
    ".stack",
    el(
      "form.row.period",
      { onsubmit: setPeriod },
      field("Level", level, unit),
      field("from", from),
      field("to", until),
      el("button", "Fill"),
    ),
    el("h3", `Setpoint by time of day, ${unit}`),
    grid,
    el("h3", `Bands on the error (setpoint − level), ${unit}`),
    el(".bands", table(["", "Starts above", "Stops below"], banded.map(bandRow))),
  );

  function update() {
    const setpoints = value(tableTag);
    if (setpoints && setpoints.length !== slots.length) laySlots(setpoints.length);
    const follow = (each, present) => {
      if (!isEdited(each) && each.value !== String(rounded(present))) each.value = rounded(present);
    };
    const now = Math.floor((clockMinute(run.state.minute) * slots.length) / 1440);
    slots.forEach((slot, n) => {
      follow(slot, setpoints?.[n] ?? null);
      slot.parentNode.classList.toggle("now", n === now);
    });
    bands.forEach((each, tag) => follow(each, value(tag)));
  }

  const edited = () => [...slots, ...bands.values()].filter(isEdited);

  /** The tags to write. A slot that is not edited keeps all its decimals, and a blank is null. */
  function changes() {
    const values = [...bands]
      .filter(([, each]) => isEdited(each))
      .map(([tag, each]) => [tag, each.valueAsNumber]);
    const slotValue = (slot, n) => (isEdited(slot) ? slot.valueAsNumber : value(tableTag)?.[n]);
    if (slots.some(isEdited)) values.push([tableTag, slots.map(slotValue)]);
    return Object.fromEntries(values);
  }

  function discard() {
    edited().forEach((each) => each.classList.remove("edited"));
    level.value = "";
    update();
  }

  return { node, update, changes, discard };
}
