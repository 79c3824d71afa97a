// The setpoint editor. A change is previewed before it can be applied.

import { comparison, predictBoth } from "../../charts/comparison.js";
import { premises } from "../../charts/prediction.js";
import { tankChoice } from "../../charts/trends.js";
import { button, el, panel, setText } from "../../shared/dom.js";
import { asWrites, inCommand, run, site, value, write } from "../../shared/run.js";
import { setpointForm } from "./setpoint_form.js";

const TYPING_MS = 400;
const KEEPS_MINUTES = 30;

export function setpointsPage() {
  const tanks = site.tanks.filter((tank) => site.tags[`${tank.owner}.SetpointTable`]);
  if (!tanks.length) {
    const node = el(
      ".page",
      panel("Setpoints", el("p", "No pump follows a setpoint in this scenario.")),
    );
    return { node, update() {} };
  }
  const forms = tanks.map((tank) => setpointForm(tank, update));
  const changes = () => Object.assign({}, ...forms.map((form) => form.changes()));
  const compared = comparison("Edited");
  const status = el("p.status", { role: "status" });
  const choice = tankChoice(tanks, () => {
    if (seen.days) compared.show(seen.days, tanks[choice.selectedIndex]);
    update();
  });
  const apply = button("Apply", applyChanges, { className: "primary" });
  const discard = button("Discard", discardChanges);
  const fields = el(
    "fieldset.scroll",
    forms.map((form) => form.node),
  );

  /** The last preview: what was tried, under which premises, and what came of it. */
  let seen = {};
  let busy = false;
  let applied = false;

  async function preview() {
    const tried = changes();
    const asked = { draft: JSON.stringify(tried), premises: premises(), minute: run.state.minute };
    const writes = asWrites(tried);
    seen = await predictBoth(writes.length > 0 && { writes }).then(
      (days) => ({ ...asked, days }),
      (error) => ({ ...asked, error }),
    );
    if (seen.days) compared.show(seen.days, tanks[choice.selectedIndex]);
    busy = false;
    if (!node.hidden) update();
  }

  async function applyChanges() {
    applied = await write(changes());
    if (applied) discardChanges();
  }

  function discardChanges() {
    forms.forEach((form) => form.discard());
    update();
  }

  function statusText(edited, previewed) {
    if (!previewed) return applied ? "Applied. Predicting…" : "Predicting…";
    if (seen.error) return seen.error.message;
    if (edited) return "Not applied yet. Check the preview.";
    return applied
      ? "Applied. It holds until the next plan is loaded."
      : "Edit a value to preview it.";
  }

  function update() {
    forms.forEach((form, n) => {
      form.node.hidden = n !== choice.selectedIndex;
      form.update();
    });
    const draft = JSON.stringify(changes());
    const [edited, previewed] = [draft !== "{}", draft === seen.draft];
    const fresh = seen.premises === premises() && run.state.minute - seen.minute < KEEPS_MINUTES;
    if (!busy && !(previewed && fresh)) {
      busy = true;
      setTimeout(preview, TYPING_MS);
    }
    applied &&= !edited;
    // A model that cannot predict must not keep an operator from acting.
    const refused = previewed && seen.error?.status < 500;
    apply.disabled = !(edited && previewed && inCommand()) || refused;
    discard.disabled = !edited;
    fields.disabled = !value("Plc.Online") || value("Sim.Finished");
    compared.node.classList.toggle("outdated", !previewed || Boolean(seen.error));
    status.classList.toggle("problem", previewed && Boolean(seen.error));
    setText(status, statusText(edited, previewed));
  }

  const node = el(
    ".page.columns",
    el(
      "section.panel",
      el(".row", el("h2", "Setpoints"), choice),
      fields,
      status,
      el(".row", apply, discard),
    ),
    panel("Preview", compared.node),
  );
  return { node, update };
}
