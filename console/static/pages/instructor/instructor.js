// The instructor's page: events, what is true against what is measured, and rewind.

import { stripChart } from "../../charts/chart.js";
import { PENS } from "../../charts/figure.js";
import { levelStrip, tagPen, tankChoice } from "../../charts/trends.js";
import { get } from "../../shared/api.js";
import { button, el, fill, panel, setText, table, whenChanged } from "../../shared/dom.js";
import { duration, reading, stamp, words } from "../../shared/format.js";
import { askForTime, injectForm } from "../../shared/inject.js";
import { Readouts } from "../../shared/readout.js";
import { command, oneAtATime, run, site, today, value } from "../../shared/run.js";
import { timeline } from "../journal/journal.js";

function rewinder() {
  const target = el("output.value");
  const slider = el("input", { type: "range", min: 0, ariaLabel: "Rewind to", oninput: choose });
  const go = button("Rewind", () => command("rewind", { minute: slider.valueAsNumber }));
  let chosen = false; // until then it rests at the present, so that a stray click undoes nothing

  function choose() {
    chosen = true;
    update();
  }

  function update() {
    chosen &&= slider.valueAsNumber < run.state.minute;
    slider.max = run.state.minute;
    if (!chosen) slider.value = run.state.minute;
    go.disabled = slider.valueAsNumber >= run.state.minute;
    setText(target, stamp(slider.valueAsNumber));
  }

  const hint = el(
    "p.hint",
    "The run pauses there. Commands and injected events from then on are undone.",
    site.briefing && " The attempt so far is kept, with its result.",
  );
  return { node: panel("Rewind", el(".row.rewind", slider, target, go), hint), update };
}

function brokenLimits() {
  const broken = Object.keys(site.tags).filter(
    (tag) => tag.startsWith("Violations.") && value(tag),
  );
  const name = (tag) =>
    words(
      tag
        .split(".")[1]
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase(),
    );
  return broken.length ? `Limits broken now: ${broken.map(name).join(", ")}` : "";
}

function truth() {
  const live = new Readouts();
  const chart = stripChart("True and measured level");
  const choice = tankChoice(site.tanks, update);
  const row = ({ id, owner }) => {
    const [real, measured] = [`${owner}.Level`, `${owner}.MeasuredLevel`];
    const error = () =>
      reading(real, value(measured) === null ? null : value(measured) - value(real));
    return [
      el("span.name", id),
      live.tag(real),
      live.tag(measured),
      live.text(error, "span.value"),
    ];
  };
  const loss = (label, tag) => el("span", `${label} `, live.tag(tag));

  function update() {
    live.update();
    const tank = site.tanks[choice.selectedIndex];
    if (!tank) return;
    const pens = [
      tagPen("True", `${tank.owner}.Level`, PENS.truth),
      tagPen("Measured", `${tank.owner}.MeasuredLevel`, PENS.main),
    ];
    chart.draw({ strips: [levelStrip(tank, pens)], span: today(), now: run.state.minute });
  }

  const node = el(
    "section.panel.truth",
    el(".row", el("h2", "True against measured"), choice, live.text(brokenLimits, "span.problem")),
    chart.node,
    el(".numbers.scroll", table(["Level", "True", "Measured", "Error"], site.tanks.map(row))),
    el(
      ".row.spread",
      loss("Leakage", "Zone.Leakage"),
      loss("Spill", "Zone.Spill"),
      loss("Not served", "Zone.Unserved"),
    ),
  );
  return { node, update };
}

/** The date of the plant's present day, as an event's `at` begins. */
const dateNow = ({ days }) => days[site.clock.dayStarts.indexOf(today()[0])];

function injector(forms) {
  return injectForm(forms, async (event, when) => {
    const { at, after } = when(dateNow(forms));
    return command("inject", { event: { ...event, ...(at && { at }) }, after });
  });
}

function scriptTable(forms, script, finished) {
  async function move(number, text) {
    const when = await askForTime(text, forms.days);
    if (when) command("retime", { number, ...when(dateNow(forms)) });
  }

  const row = ({ number, minute, duration: minutes, text, state }) => {
    const verb = { coming: "Cancel", in_force: "End now" }[state];
    const more = { ariaLabel: `${verb}: ${text}`, disabled: finished };
    const lasts = state === "cancelled" ? "" : minutes ? duration(minutes) : "To the end";
    const stop = verb && button(verb, () => command("cancel", { number }), more);
    const moving = { ariaLabel: `Move: ${text}`, disabled: finished };
    const later = state === "coming" && button("Move", () => move(number, text), moving);
    return [stamp(minute), text, lasts, words(state), [later, " ", stop]];
  };
  const inOrder = script.toSorted((a, b) => a.minute - b.minute);
  return script.length > 0 && table(["Time", "Event", "Lasts", "", ""], inOrder.map(row));
}

export function instructorPage() {
  const live = new Readouts();
  const [form, planned, past] = [el("fieldset.scroll"), el(".script"), el("div")];
  let forms;
  const showPlanned = whenChanged((...now) => fill(planned, scriptTable(forms, ...now)));
  const showPast = whenChanged((lines) => fill(past, el("h3", "So far"), timeline(lines)));

  const load = oneAtATime(async () => {
    forms ??= (await get("api/events")).forms;
    if (!form.firstChild) fill(form, injector(forms));
    showPlanned(await get("api/script"), value("Sim.Finished"));
    showPast((await get("api/journal")).filter((line) => line.kind.startsWith("event_")).reverse());
  });

  const node = el(
    ".page.columns.instructor",
    el(".stack", panel("Inject an event", form), live.add(rewinder())),
    el(
      ".stack",
      live.add(truth()),
      panel("Events", el(".scroll.stack", { tabIndex: 0 }, planned, past)),
    ),
  );

  function update() {
    form.disabled = value("Sim.Finished");
    live.update();
    load();
  }

  return { node, update };
}
