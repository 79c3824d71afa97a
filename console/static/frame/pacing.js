// The clock, and pause, step and speed.

import { button, el, fill, options, setText, whenChanged } from "../shared/dom.js";
import { date, duration, number, time } from "../shared/format.js";
import { command, isInstructor, run, setsPace, site, value, write } from "../shared/run.js";

const SPEEDS = [1, 10, 60, 120, 300, 600, 1800];
const STEPS = [1, 15, 60];

// Off unless for a trainee: a page that is only watching must not stop somebody's test.
const holdAtAlarm = el("input", {
  type: "checkbox",
  checked: JSON.parse(sessionStorage.holdAtAlarm ?? (Boolean(site.briefing) && !isInstructor)),
  onchange: () => (sessionStorage.holdAtAlarm = holdAtAlarm.checked),
});

export const togglePause = () => write({ "Sim.Paused": !value("Sim.Paused") });
export const step = (minutes) => command("step", { minutes, until_alarm: holdAtAlarm.checked });

function speedText(speed) {
  if (speed === 1) return "Real time";
  if (speed >= site.tags["Sim.Speed"].range[1]) return "Fastest";
  return speed % 60 ? `${number(speed, speed % 1 ? 2 : 0)} ×` : `${speed / 60} min/s`;
}

function status() {
  if (run.silence) return "Not live";
  if (run.state.failure) return "Stopped";
  if (value("Sim.Finished")) return "Ended";
  if (value("Optimizer.State") === "Planning") return "Planning";
  return value("Sim.Paused") ? "Paused" : "Running";
}

/** Return what tells whether an alarm or a crew's report has come since it was last asked. */
function alarmLookout() {
  let known;
  return () => {
    const before = known;
    const news = [...run.state.alarms, ...run.state.field.reports];
    known = news.map(({ message, minute }) => `${message} ${minute}`);
    return before && known.some((key) => !before.includes(key));
  };
}

export function pacing() {
  const [day, clock, state] = [el("span"), el("time.clock"), el("b.run-state")];
  const pause = button("", togglePause, { className: "primary pause" });
  const speed = el("select", {
    ariaLabel: "Speed",
    onchange: () => write({ "Sim.Speed": Number(speed.value) }),
  });
  const controls = el(
    "fieldset.row",
    pause,
    speed,
    STEPS.map((minutes) => button(`+${duration(minutes)}`, () => step(minutes))),
    el("label.row", holdAtAlarm, "Pause at alarms"),
  );
  const showSpeed = whenChanged((now) => {
    const speeds = [...new Set([...SPEEDS, now])].sort((a, b) => a - b);
    fill(speed, options(speeds.map((each) => [each, speedText(each)]))).value = now;
  });
  const alarmIsNew = alarmLookout();

  function update() {
    setText(day, date(run.state.minute));
    setText(clock, time(run.state.minute));
    setText(state, status());
    pause.disabled = run.state.paceRule === "frozen";
    setText(pause, value("Sim.Paused") ? "Run" : "Pause");
    showSpeed(value("Sim.Speed"));
    controls.disabled = !setsPace() || !["Paused", "Running", "Planning"].includes(status());
    if (alarmIsNew() && holdAtAlarm.checked && !controls.disabled && !value("Sim.Paused")) {
      write({ "Sim.Paused": true });
    }
  }

  return { node: el(".row.pacing", controls, state, day, clock), update };
}
