// The optimizer's plan that waits for an operator's yes or no.

import { comparison, predictBoth } from "../charts/comparison.js";
import { tankChoice } from "../charts/trends.js";
import { button, dialog, el, panel, setText } from "../shared/dom.js";
import { reading } from "../shared/format.js";
import { command, inCommand, run, site } from "../shared/run.js";

export function approval() {
  const decisions = [];
  const decision = (text, approve) => {
    decisions.push(button(text, () => command("decide", { approve })));
    return decisions.at(-1);
  };
  const choices = () => [decision("Approve", true), decision("Reject", false)];

  const [message, status] = [el("p.scroll"), el("span.hint", { role: "status" })];
  const compared = comparison("New plan");
  let days;
  const show = () => days && compared.show(days, site.tanks[tank.selectedIndex]);
  const tank = tankChoice(site.tanks, show);
  const review = dialog(
    "Preview of the plan",
    compared.node,
    el(
      ".row",
      button("Close", () => review.close()),
      choices(),
      tank,
      status,
    ),
  );
  review.classList.add("review");

  async function preview() {
    compared.node.classList.add("outdated");
    setText(status, "Predicting…");
    review.showModal();
    try {
      days = await predictBoth({ waiting: true });
      show();
      compared.node.classList.remove("outdated");
      setText(status, "");
    } catch (error) {
      setText(status, error.message);
    }
  }

  const node = panel(
    "A plan waits for approval",
    message,
    el(".choices", button("Preview", preview), choices()),
  );
  node.classList.add("approval");

  function update() {
    const plan = run.state.waiting;
    node.hidden = !plan;
    if (!plan) return review.close();
    const feasible = plan.status === "feasible";
    const cost = plan.cost === null ? "" : `Predicted cost: ${reading("Energy.Cost", plan.cost)}.`;
    setText(message, feasible ? cost : plan.message);
    message.classList.toggle("problem", !feasible);
    for (const each of decisions) each.disabled = !inCommand();
  }

  return { node, update };
}
