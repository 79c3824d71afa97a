// The events of the ticked trainees' plants: injected, moved and cancelled for all at once.

import { get, post } from "../../shared/api.js";
import { button, el, fill, panel, table, whenChanged } from "../../shared/dom.js";
import { askForTime, injectForm } from "../../shared/inject.js";
import { words } from "../../shared/text.js";
import { attempt, tell } from "../notice.js";

const isLive = ({ plant }) => plant && !["Ended", "Stopped"].includes(plant.state);

/** One event as each trainee has it. A seed varies the exercise's own, so they go by number. */
function grouped(trainees) {
  const own = trainees.flatMap((trainee) =>
    trainee.plant.script.map((event) => ({ trainee, event })),
  );
  const key = ({ trainee, event }) =>
    event.isInjected ? event.text : `${trainee.task?.exercise} ${event.number}`;
  return [...Map.groupBy(own, key).values()];
}

export function staging(ticked, refresh) {
  const live = () => ticked().filter(isLive);
  const [form, list] = [el("fieldset.scroll"), el(".scroll.script", { tabIndex: 0 })];
  let forms, formsOf;

  /** Send each plant its own command, and name those who did not get it. */
  async function sendEach(path, pairs) {
    const refusals = await Promise.all(
      pairs.map(([{ name, plant }, body]) =>
        post(`plants/${plant.name}/api/${path}`, body).then(
          () => null,
          ({ message }) => ({ name, message }),
        ),
      ),
    );
    const byCause = Map.groupBy(refusals.filter(Boolean), (refusal) => refusal.message);
    const lines = [...byCause].map(
      ([why, who]) => `Not for ${who.map((r) => r.name).join(", ")}: ${why}`,
    );
    await refresh();
    tell(lines.join(" ") || null);
    return !lines.length;
  }

  function inject(event, when) {
    const body = ({ plant }) => {
      const { at, after } = when(plant.date);
      return { event: { ...event, ...(at && { at }) }, after };
    };
    return sendEach(
      "inject",
      live().map((trainee) => [trainee, body(trainee)]),
    );
  }

  function row(group) {
    const inState = (...states) => group.filter(({ event }) => states.includes(event.state));
    const [coming, open] = [inState("coming"), inState("coming", "in_force")];
    const events = group.map(({ event }) => event).sort((a, b) => a.minute - b.minute);
    const times = [...new Set([events[0].time, events.at(-1).time])].join(" to ");
    const alike = events.every((event) => event.text === events[0].text);
    const text = alike ? events[0].text : `${words(events[0].type)}, varied by the seed`;
    const states = [...Map.groupBy(events, (event) => event.state)];
    const counts = states.map(([state, some]) => `${some.length} ${words(state).toLowerCase()}`);
    const each = (chosen, keys) =>
      chosen.map(({ trainee, event }) => [trainee, { number: event.number, ...keys(trainee) }]);
    const cancel = () =>
      sendEach(
        "cancel",
        each(open, () => null),
      );
    async function move() {
      const when = await askForTime(text, forms?.days ?? []);
      if (when)
        sendEach(
          "retime",
          each(coming, ({ plant }) => when(plant.date)),
        );
    }
    const verb = coming.length ? "Cancel" : "End now";
    const actions = [
      coming.length > 0 && button("Move", move, { ariaLabel: `Move: ${text}` }),
      " ",
      open.length > 0 && button(verb, cancel, { ariaLabel: `${verb}: ${text}` }),
    ];
    return [times, text, counts.join(", "), actions];
  }

  const showList = whenChanged(() => {
    const rows = grouped(live()).map(row);
    const none = el("p.hint", "The ticked trainees have no events.");
    fill(list, rows.length ? table(["Time", "Event", "Plants", ""], rows) : none);
  });

  /** The form offers the places of the first ticked trainee's network. */
  async function layForm({ task, plant }) {
    formsOf = task?.exercise;
    forms = (await attempt(get(`plants/${plant.name}/api/events`)))?.answer.forms;
    if (forms) fill(form, injectForm(forms, inject));
  }

  function update() {
    const [first] = live();
    form.disabled = !first;
    if (first && first.task?.exercise !== formsOf) layForm(first);
    showList(live().map(({ plant }) => [plant.name, plant.date, plant.script]));
  }

  fill(form, el("p.hint", "Start an exercise first."));
  return {
    form: panel("Inject an event for the ticked", form),
    list: panel("Events of the ticked", list),
    update,
  };
}
