// The second look that a command gets before it goes to the plant.

import { button, dialog, el } from "./dom.js";

/**
 * Resolve to whether the operator went on. `content` may hold a form's fields, which then have to
 * be valid. Without fields the focus is on Cancel, so that a second Enter starts nothing.
 */
export function confirmed(title, verb, ...content) {
  const cancel = button("Cancel", () => node.close());
  const form = el(
    "form.stack",
    { method: "dialog" },
    content,
    el(".row", el("button.primary", { value: "yes" }, verb), cancel),
  );
  const node = dialog(title, form);
  node.classList.add("confirm");
  node.showModal();
  (form.querySelector("input, select, textarea") ?? cancel).focus();
  return new Promise((resolve) => {
    node.onclose = () => {
      node.remove();
      resolve(node.returnValue === "yes");
    };
  });
}
