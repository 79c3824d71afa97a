// One alarm in detail: its cause, consequence and action, and the way to shelve it.

import { button, dialog, el, options, table } from "../shared/dom.js";
import { duration, stamp, words } from "../shared/format.js";
import { command, mayOperate, site, value } from "../shared/run.js";

const SHELVINGS = [15, 30, 60, 120, 240, site.longestShelving];

export function showGuidance(alarm) {
  const send = (name, body) => () => {
    node.close();
    command(name, body());
  };
  const shelve = (minutes) => send("shelve", () => ({ alarm: alarm.id, minutes: minutes() }));
  const length = el(
    "select",
    { ariaLabel: "Shelve for" },
    options(SHELVINGS.map((minutes) => [minutes, `for ${duration(minutes)}`])),
  );
  const acknowledge = send("acknowledge", () => [alarm.id]);
  const unshelve = shelve(() => 0);
  const shelveForLength = shelve(() => Number(length.value));
  const answers = el(
    "fieldset.row",
    { disabled: !mayOperate || alarm.stale || value("Sim.Finished") },
    !alarm.acknowledged && button("Acknowledge", acknowledge, { className: "primary" }),
    alarm.shelvedUntil ? button("Unshelve", unshelve) : [button("Shelve", shelveForLength), length],
  );
  const close = button("Close", () => node.close());
  const node = dialog(
    alarm.message,
    el("p.hint", `${words(alarm.priority)} priority, raised at ${stamp(alarm.minute)}.`),
    table(
      null,
      Object.entries(site.guidance[alarm.kind]).map(([key, text]) => [el("b", words(key)), text]),
    ),
    el(".row.spread", answers, close),
  );
  node.classList.add("confirm");
  node.onclose = () => node.remove();
  node.showModal();
  close.focus();
}
