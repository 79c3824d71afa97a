// The instructor's forms that inject an event and move one, for one plant or for many.

import { confirmed } from "./confirm.js";
import { el, field, fill, options, setText } from "./dom.js";
import { eventFields } from "./event_fields.js";
import { words } from "./text.js";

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
