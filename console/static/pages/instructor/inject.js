// The instructor's form for an event. Its fields come from the server's model of each type.

import { el, field, fill, numberInput, options, setText } from "../../shared/dom.js";
import { date, instant, time, words } from "../../shared/format.js";
import { command, site, today } from "../../shared/run.js";

const LONGEST_MENU = 40;

/** Return `{ node, read }`. What is left blank reads as "", and takes its default. */
function control({ key, required, many, options: modes, default: preset }, names) {
  const choices = modes ?? names[key];
  const pairs = choices?.map((name) => [name, name]);
  if (many) {
    const node = el(
      "select",
      { multiple: true, size: Math.min(choices.length, 6) },
      options(pairs),
    );
    return { node, read: () => [...node.selectedOptions].map((option) => option.value) };
  }
  if (!choices) {
    const node = numberInput({ required, placeholder: preset ?? "" });
    return { node, read: () => node.value };
  }
  if (choices.length <= LONGEST_MENU) {
    const node = el("select", { required }, options(pairs));
    return { node, read: () => node.value };
  }
  const input = el("input", {
    required,
    autocomplete: "off",
    placeholder: `Such as ${choices[0]}`,
  });
  input.setAttribute("list", `names-${key}`);
  const list = el("datalist", { id: `names-${key}` }, options(pairs));
  return { node: [input, list], read: () => input.value.trim() };
}

/**
 * Turn "14:30" on a day of the run, or "+20" minutes, into the keys of a request. A time that has
 * passed is sent as it is, so that the server says so.
 */
function timing(text, day) {
  if (text.startsWith("+")) return { after: Number(text) };
  if (!text) return {};
  let minute = site.clock.dayStarts[day];
  while (time(minute) !== text.padStart(5, "0")) minute++;
  return { at: instant(minute).toISOString() };
}

export function injectForm({ types, names }) {
  const type = el(
    "select",
    { onchange: layFields },
    options(Object.keys(types).map((t) => [t, words(t)])),
  );
  const at = el("input", {
    placeholder: "Now, 14:30, or +20 minutes",
    pattern: "([01]?\\d|2[0-3]):[0-5]\\d|\\+\\d+",
    title: "A time like 14:30, or minutes from now like +20",
  });
  const days = site.clock.dayStarts.slice(0, -1);
  const day = el("select", options([["", "Today"], ...days.map((first, n) => [n, date(first)])]));
  const duration = el("input", { placeholder: "To the end, or such as 2h" });
  const [own, status] = [el(".stack"), el("span.hint", { role: "status" })];
  let controls;

  function layFields() {
    const { about, fields } = types[type.value];
    controls = fields.map((each) => ({ ...each, ...control(each, names) }));
    const row = ({ key, node, unit, hint }) => [
      field(words(key), node, unit),
      hint && el("p.hint.under", hint),
    ];
    fill(own, el("p.hint.under", about), controls.map(row));
    setText(status, "");
  }

  async function onsubmit(submission) {
    submission.preventDefault();
    const { after, at: begins = "" } = timing(at.value, day.value || days.indexOf(today()[0]));
    const keys = [
      ["at", begins],
      ["duration", duration.value],
      ...controls.map((c) => [c.key, c.read()]),
    ];
    const event = {
      type: type.value,
      ...Object.fromEntries(keys.filter(([, given]) => given !== "")),
    };
    setText(status, "");
    const accepted = await command("inject", { event, after });
    if (accepted) setText(status, `${words(event.type)} is injected.`);
  }

  layFields();
  return el(
    "form.stack.inject",
    { onsubmit },
    field("Event", type),
    own,
    field("Begins", at),
    days.length > 1 && field("On", day),
    field("Lasts", duration),
    el(".row", el("button.primary", "Inject"), status),
  );
}
