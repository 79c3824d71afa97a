// The rest of the day under the present settings, asked for again when it has grown old.

import { post } from "../shared/api.js";
import { redraw, run, today, value } from "../shared/run.js";

const KEEPS_MINUTES = 15;
const INPUTS = /\.(SetpointTable|Start|Stop|Mode|Command|Speed|Tripped|Signal)$/;

let latest = {};
let busy = false;

/** Changes when an earlier prediction no longer holds at all. */
export function premises() {
  const settings = Object.entries(run.state.values).filter(([tag]) => INPUTS.test(tag));
  return JSON.stringify([
    run.state.rewinds,
    today(),
    run.state.field.isolated,
    run.state.alarms.filter((alarm) => alarm.active).map((alarm) => alarm.id),
    settings.filter(([tag]) => tag !== "Sim.Speed"),
  ]);
}

/** Return `{ day }`, `{ problem }`, or `{}` while there is none. */
export function prediction() {
  if (value("Sim.Finished") || !value("Plc.Online") || run.state.failure) return {};
  const key = premises();
  const holds = latest.key === key;
  if (!busy && !(holds && run.state.minute - latest.minute < KEEPS_MINUTES)) ask(key);
  return holds ? latest : {};
}

async function ask(key) {
  busy = true;
  const [began, { minute }] = [performance.now(), run.state];
  const answer = await post("api/preview").then(
    (day) => ({ day }),
    (error) => ({ problem: error.message }),
  );
  latest = { key, minute, ...answer };
  redraw();
  // The prediction shares the processor with the run, which comes first.
  const rest = value("Sim.Paused") ? 0 : performance.now() - began;
  setTimeout(() => {
    busy = false;
    redraw();
  }, rest);
}
