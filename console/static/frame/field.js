// What an operator does beside running pumps: incidents, crews, mains and generators.

import { get } from "../shared/api.js";
import { confirmed } from "../shared/confirm.js";
import { button, el, field, fill, options, panel, whenChanged } from "../shared/dom.js";
import { stamp, words } from "../shared/format.js";
import { command, mayOperate, run, site, value } from "../shared/run.js";

let network;

/** An input that suggests the network's IDs. */
async function placeInput(place, required) {
  network ??= await get("api/map");
  const ids = [...new Set([...network.nodes, ...network.linkIds])];
  const input = el("input", { required, value: place, autocomplete: "off" });
  input.setAttribute("list", "places");
  const list = el("datalist", { id: "places" }, options(ids.map((id) => [id, id])));
  return { node: field("Place", [input, list]), read: () => input.value.trim() };
}

async function declare() {
  const kinds = [["", "Choose…"], ...site.incidents.map((kind) => [kind, words(kind)])];
  const kind = el("select", { required: true }, options(kinds));
  const place = await placeInput("", false);
  const hint = el("p.hint", "This calls the crews out. Leave the place empty if it is not known.");
  if (await confirmed("Declare an incident", "Declare", field("What", kind), place.node, hint)) {
    command("declare", { incident: kind.value, place: place.read() });
  }
}

async function orderAt(name, title, verb, hint, known) {
  const place = await placeInput(known, true);
  if (await confirmed(title, verb, place.node, el("p.hint", hint))) {
    command("order", { do: name, place: place.read() });
  }
}

export const sendCrew = (place = "") =>
  orderAt(
    "send_crew",
    "Send a crew",
    "Send",
    "To a pump, a tank, a junction or a pipe. In the mains it searches outwards from there. " +
      "It reports what it finds, and repairs what it can.",
    place,
  );

export const isolate = (place = "") =>
  orderAt(
    "isolate",
    "Isolate a main",
    "Isolate",
    "A crew shuts a pipe, or all pipes at a junction, and repairs a burst there. " +
      "Consumers at that junction have no water meanwhile.",
    place,
  );

/** Ask once more, and send an order whose place is known. */
export async function order(name, place, question, verb) {
  if (await confirmed(question, verb)) command("order", { do: name, place });
}

function lines({ declared, jobs, isolated, generators, reports }) {
  const line = (text, action) => el("li.row.spread", el("span", text), action);
  const start = (name) => order("start_generator", name, `Start generator ${name}?`, "Start");
  const reopen = (place) => order("reopen", place, `Reopen ${place}?`, "Reopen");
  const last = declared.at(-1);
  return [
    Object.entries(generators).map(([name, state]) =>
      line(
        `Generator ${name}: ${state}`,
        state === "off" && button("Start", () => start(name), { ariaLabel: `Start ${name}` }),
      ),
    ),
    last && line(`Declared: ${words(last.incident)} ${last.place}`),
    jobs.map(({ text, state }) => line(`${text}: ${state}`)),
    isolated.map((place) =>
      line(
        `Isolated: ${place}`,
        button("Reopen", () => reopen(place)),
      ),
    ),
    reports.map(({ minute, message }) => el("li.report", el("small", stamp(minute)), " ", message)),
  ];
}

export function fieldPanel() {
  const list = el("ul.scroll", { tabIndex: 0, ariaLabel: "Work and reports" });
  const noCrew = { disabled: !site.crews };
  const controls = el(
    "fieldset.stack",
    el(
      ".choices",
      button("Declare", declare),
      button("Send a crew", () => sendCrew(), noCrew),
      button("Isolate", () => isolate(), noCrew),
    ),
    list,
  );
  const show = whenChanged((state) => {
    fill(list, lines(state));
    list.hidden = !list.firstChild;
  });
  const node = panel("Incident", controls);
  node.classList.add("fieldwork");

  function update() {
    controls.disabled = !mayOperate || Boolean(run.silence) || value("Sim.Finished");
    show(run.state.field);
  }

  return { node, update };
}
