// The line that tells what is wrong with the console itself, or with the last command.

import { button, el, fill, whenChanged } from "../shared/dom.js";
import { redraw, run, value } from "../shared/run.js";

function dismiss() {
  run.refusal = null;
  redraw();
}

function trouble() {
  if (run.silence) return `${run.silence} These values are not live.`;
  if (run.state.failure) return `The simulation has stopped. ${run.state.failure}`;
  if (!value("Plc.Online")) return "No contact with the PLC. It goes on alone with its plan.";
  if (value("Sim.Finished")) return null;
  if (run.state.paceRule === "frozen") return "The instructor has paused the class.";
  if (run.state.paceRule === "locked" && value("Sim.Paused"))
    return "The instructor runs the clock.";
  return null;
}

export function banner(node) {
  const show = whenChanged((text, refusal) => {
    node.hidden = !text && !refusal;
    document.body.classList.toggle("stale", Boolean(run.silence));
    fill(
      node,
      text && el("p", text),
      refusal && [el("p", `Refused: ${refusal}`), button("Dismiss", dismiss)],
    );
  });
  return { update: () => show(trouble(), run.silence ? null : run.refusal) };
}
