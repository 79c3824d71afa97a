// Step 1: what happens and when, what a seed varies of that, and what the control room has.

import { el, field } from "../../shared/dom.js";
import { eventFields } from "../../shared/event_fields.js";
import { words } from "../../shared/text.js";
import { listed } from "./draft.js";

const FLOW_SHARE = 0.7; // of the mean demand: twice what raises the alarm for a high outflow
const SIZES = { factor: 2, change: -10 };

/** The IDs that an event names, each with its kind of part. */
export const placesOf = ({ types }, event) =>
  types[event.type].fields.flatMap(({ key, part }) =>
    part ? listed(event[key]).map((id) => ({ part, id })) : [],
  );

/** It comes with the last event, and is large enough to show. */
export function newEvent({ model, draft }, keys) {
  const sizes = { ...SIZES, flow: Number((FLOW_SHARE * model.meanDemand).toPrecision(2)) };
  const own = model.forms.types[keys.type].fields.filter(({ key }) => key in sizes);
  const at = draft.events.at(-1)?.at ?? model.fourHoursIn;
  return { at, ...keys, ...Object.fromEntries(own.map(({ key }) => [key, sizes[key]])) };
}

function eventCard(work, event, number) {
  const { forms } = work.model;
  const fields = eventFields(forms, event);
  const [date, time] = event.at.split("T");
  const begins = el("input", {
    value: time,
    required: true,
    pattern: "([01]?\\d|2[0-3]):[0-5]\\d",
  });
  const days = [...new Set([date, ...forms.days])].map((day) => [day, day]);
  const onDay = (day) => (event.at = `${day}T${event.at.split("T")[1]}`);
  begins.oninput = () => {
    event.at = `${event.at.split("T")[0]}T${begins.value.trim().padStart(5, "0")}`;
    work.keep();
  };
  fields.node.oninput = () => {
    for (const { key } of forms.types[event.type].fields) delete event[key];
    Object.assign(event, fields.read());
    work.keep();
  };
  const name = `Event ${number + 1}`;
  return el(
    "fieldset.card.stack.labelled",
    { ariaLabel: name },
    el(
      ".row.spread",
      el("h3", `${name}: ${words(event.type)}`),
      work.remover(work.draft.events, event, name),
    ),
    fields.node,
    field("Begins", begins),
    days.length > 1 && field("On", work.menu(days, date, "On", onDay)),
    field("Lasts", work.input(event, "duration", { placeholder: "To the end, or such as 6h" })),
  );
}

function variation(work) {
  const { vary } = work.draft.exercise;
  const places = listed(vary.places).map((each) => listed(each).join(" + "));
  const forget = el(
    "button",
    { type: "button", onclick: work.change(() => delete vary.places) },
    "Clear",
  );
  return el(
    "fieldset.card.stack.labelled",
    el("h3", "What a seed varies"),
    field(
      "Time",
      work.input(vary, "time", { placeholder: "Earlier or later by up to, such as 1h" }),
    ),
    field("Size", work.input(vary, "size", { placeholder: "By up to this share, such as 0.15" })),
    el(
      ".row.spread",
      el(
        "span",
        el("span.label", "Places: "),
        places.join(", ") || "click other junctions to add them",
      ),
      places.length > 0 && forget,
    ),
  );
}

function controlRoom(work) {
  const { instruments, fieldwork } = work.draft;
  const list = (label, key) => field(label, work.input(instruments, key, { many: true }));
  const { crews, generators } = fieldwork;
  const generator = ([name, own]) =>
    el(
      ".row",
      el("span.name", `Generator ${name}`),
      field("feeds", work.input(own, "pumps", { many: true, placeholder: "Pumps" })),
      field("for", work.input(own, "fuel", { placeholder: "ever", size: 5 })),
      el(
        "button",
        { type: "button", onclick: work.change(() => delete generators[name]) },
        "Remove",
      ),
    );
  const addGenerator = work.change(() => {
    let number = 1;
    while (`G${number}` in generators) number++;
    generators[`G${number}`] = { pumps: work.model.forms.names.pump.slice(0, 1) };
  });
  return el(
    "fieldset.card.stack",
    el("h3", "What the control room has"),
    el(
      ".stack.labelled",
      list("Levels", "levels"),
      list("Flows", "flows"),
      list("Gauges", "pressures"),
      el("p.hint.under", "IDs between commas, or * for all. The trainee sees nothing else."),
      field("A call after", work.input(fieldwork, "call_after", { placeholder: "Nobody calls" })),
      el("p.hint.under", "A caller tells roughly where a burst or a fire is."),
      field("Crews", work.input(crews, "count", { placeholder: "1" })),
      field("Travel", work.input(crews, "travel", { placeholder: "20min" })),
      field("Repair", work.input(crews, "repair", { placeholder: "2h" })),
    ),
    Object.entries(generators).map(generator),
    el(".row", el("button", { type: "button", onclick: addGenerator }, "Add a generator")),
  );
}

export const eventsStep = (work) => () => {
  const { events } = work.draft;
  const { forms } = work.model;
  const kinds = [["", "Add an event…"], ...Object.keys(forms.types).map((t) => [t, words(t)])];
  const add = (type) => {
    const event = newEvent(work, { type });
    events.push({ ...event, ...eventFields(forms, event).read() });
  };
  return [
    events.map((event, number) => eventCard(work, event, number)),
    el(".row", work.menu(kinds, "", "Add an event", add), el("span.hint", "or click the network.")),
    variation(work),
    controlRoom(work),
  ];
};
