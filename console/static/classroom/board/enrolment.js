// Adding trainees, and the slips with their passwords, which are shown only once.

import { confirmed } from "../../shared/confirm.js";
import { button, dialog, el, table } from "../../shared/dom.js";

let unsent = ""; // names that were refused come back, to be put right

function showPasswords(pairs) {
  const address = `${location.origin}/`;
  const rows = pairs.map(([name, password]) => [name, el("code", password), address]);
  const node = dialog(
    "Passwords",
    el("p.unprinted", "Print or note them now. They are not shown again, but can be renewed."),
    el(".scroll", table(["Name", "Password", "Address"], rows)),
    el(
      ".row.unprinted",
      button("Print", () => print()),
      button("Close", () => node.close()),
    ),
  );
  node.classList.add("passwords");
  node.onclose = () => node.remove();
  node.showModal();
}

export async function enrol(send) {
  const names = el("textarea", { rows: 12, required: true, ariaLabel: "Names", value: unsent });
  if (!(await confirmed("Add trainees", "Add", el("p.hint", "One name on each line."), names)))
    return;
  const sent = await send("enrol", { names: names.value.split("\n") });
  unsent = sent ? "" : names.value;
  if (sent) showPasswords(sent.answer);
}

export async function renewPasswords(names, send) {
  const text = [
    el("p", names.join(", ")),
    el("p.hint", "They are logged out. Their plants go on."),
  ];
  if (!(await confirmed("Give new passwords?", "Renew", text))) return;
  const sent = await send("passwords", { names });
  if (sent) showPasswords(sent.answer);
}
