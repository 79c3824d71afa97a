// The faceplate of one pump or valve.

import { confirmed } from "../shared/confirm.js";
import { button, el, field, fill, numberInput, table, whenChanged } from "../shared/dom.js";
import { number, reading } from "../shared/format.js";
import { Readouts } from "../shared/readout.js";
import { inCommand, mayOperate, run, site, value, write } from "../shared/run.js";
import { order, sendCrew } from "./field.js";

const MODES = ["Auto", "Manual", "Remote"];
const [AUTO, MANUAL] = MODES.keys();

export const linkMode = (link) => MODES[value(`${link.owner}.Mode`)] ?? "";

/** A pump outside the PLC has no tag for that, only its alarm. */
const isTripped = (owner) =>
  value(`${owner}.Tripped`) ??
  run.state.alarms.some((alarm) => alarm.id === `${owner}.trip` && alarm.active);

export function linkState({ owner, isPump }) {
  const running = value(`${owner}.Running`);
  if (running === null) return "No data";
  if (isTripped(owner)) return "Tripped";
  return (isPump ? ["Stopped", "Running"] : ["Closed", "Open"])[Number(running)];
}

/** Why it does not do what the operator may expect. */
function explanation({ owner, follows }) {
  const own = (item) => value(`${owner}.${item}`);
  if (isTripped(owner)) return "It cannot start until the trip is over.";
  if (!site.tags[`${owner}.Tripped`]) {
    return "It is not wired to the PLC. In Manual, no level limit stops it.";
  }
  if (own("Mode") === AUTO) {
    return value(`Tanks.${follows}.Signal`) === 2
      ? "The level signal is bad: it is on the fallback."
      : "";
  }
  if (own("Command") === own("Running")) return "";
  return "The command is in. It acts at the next scan, unless a timer or a level limit holds it.";
}

/** The level limits act whatever the bands say. */
function switchLevel({ owner, follows }, band) {
  const setpoint = `Tanks.${follows}.Setpoint`;
  const [level, offset] = [value(setpoint), value(`${owner}.${band}`)];
  if (offset === null && value(`${owner}.Running`) !== null) return "By timetable";
  const [low, high] = site.tanks.find((tank) => tank.id === follows).limits;
  return reading(setpoint, offset === null ? null : Math.min(Math.max(level - offset, low), high));
}

function controls(link, live) {
  const tag = (item) => `${link.owner}.${item}`;
  const name = `${link.isPump ? "pump" : "valve"} ${link.id}`;
  const choice = (text, onclick, isPressed) => {
    const node = button(text, onclick);
    const update = () => {
      node.disabled = !inCommand();
      node.ariaPressed = isPressed();
    };
    return live.add({ node, update });
  };
  const mode = (wanted) =>
    choice(
      MODES[wanted],
      () => write({ [tag("Mode")]: wanted }),
      () => value(tag("Mode")) === wanted,
    );
  const switching = (verb, on) => {
    async function ask() {
      const inAuto = value(tag("Mode")) === AUTO;
      const note = inAuto && el("p", "It goes to Manual, and stays so until you press Auto.");
      if (!(await confirmed(`${verb} ${name}?`, verb, note))) return;
      write({ ...(inAuto && { [tag("Mode")]: MANUAL }), [tag("Command")]: on });
    }
    return choice(verb, ask, () => Boolean(value(tag("Mode"))) && value(tag("Command")) === on);
  };
  const [on, off] = link.isPump ? ["Start", "Stop"] : ["Open", "Shut"];
  const ifTripped = el(
    ".choices",
    button("Reset the trip", () => order("reset_trip", link.id, `Reset ${name}?`, "Reset")),
    site.crews > 0 && button("Send a crew there", () => sendCrew(link.id)),
  );
  const showIfTripped = () =>
    (ifTripped.hidden = !(mayOperate && isTripped(link.owner)) || value("Sim.Finished"));
  return [
    el(".choices", mode(AUTO), mode(MANUAL)),
    el(".choices", switching(on, true), switching(off, false)),
    live.add({ node: ifTripped, update: showIfTripped }),
    site.tags[tag("Speed")] && live.add(speedForm(tag("Speed"), tag("Mode"))),
  ];
}

function speedForm(tag, mode) {
  const percent = (share) => Math.round(1000 * share) / 10;
  const [min, max] = site.tags[tag].range.map(percent);
  const input = numberInput({ min, max, required: true });
  const fields = el("fieldset.row.spread", field("Speed", input, "%"), el("button", "Set"));
  const onsubmit = (event) => {
    event.preventDefault();
    write({ [tag]: input.valueAsNumber / 100 });
  };
  const show = whenChanged((speed) => (input.value = speed === null ? "" : percent(speed)));
  const update = () => {
    fields.disabled = !inCommand() || !value(mode);
    show(value(tag));
  };
  return { node: el("form", { onsubmit }, fields), update };
}

export function speedText({ owner }) {
  const speed = value(`${owner}.Speed`);
  return speed === null ? reading(`${owner}.Speed`, null) : `${number(100 * speed, 0)}%`;
}

function facts(link, live) {
  const tag = (item) => `${link.owner}.${item}`;
  const row = (label, item, more) => site.tags[tag(item)] && [label, [live.tag(tag(item)), more]];
  const banded = site.tags[tag("Start")]?.writable;
  const band = (label, item) =>
    banded && [label, live.text(() => switchLevel(link, item), "span.value")];
  const rows = [
    row("Flow", "Flow"),
    row("Power", "Power"),
    site.tags[tag("Speed")] && ["Speed", live.text(() => speedText(link), "span.value")],
    row(
      "Starts today",
      "Starts",
      link.isPump && site.maxStarts !== null && ` of ${site.maxStarts}`,
    ),
    row("Running time", "RunHours"),
    band(`In Auto, ${link.isPump ? "starts" : "opens"} below`, "Start"),
    band(`In Auto, ${link.isPump ? "stops" : "shuts"} above`, "Stop"),
  ];
  return table(null, rows.filter(Boolean));
}

export function faceplate() {
  const node = el("section.panel.faceplate", {
    hidden: true,
    tabIndex: -1,
    ariaLabel: "Faceplate",
  });
  let live = new Readouts();
  let opener;

  function open(link) {
    opener = document.activeElement;
    live = new Readouts();
    const summary = () => [linkState(link), linkMode(link)].filter(Boolean).join(" · ");
    fill(
      node,
      el(
        ".row.spread",
        el("h2.name", `${link.isPump ? "Pump" : "Valve"} ${link.id}`),
        button("Close", close),
      ),
      live.text(summary, "p.summary"),
      facts(link, live),
      live.text(() => explanation(link), "p.hint.explanation"),
      controls(link, live),
    );
    live.update();
    node.hidden = false;
    node.focus();
  }

  function close() {
    if (node.hidden) return;
    node.hidden = true;
    opener?.focus();
  }

  return { node, open, close, update: () => live.update() };
}
