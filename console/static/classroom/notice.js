// The line under the page that tells why something was refused, or that the server is silent.

import { button, el, fill, whenChanged } from "../shared/dom.js";

const node = document.querySelector(".banner");
let [refusal, silence] = [null, null];

const show = whenChanged((text, canDismiss) => {
  node.hidden = !text;
  document.body.classList.toggle("stale", Boolean(silence));
  fill(node, el("p", text), canDismiss && button("Dismiss", () => tell(null)));
});

export function tell(text) {
  refusal = text;
  show(silence ?? refusal, !silence);
}

/** Resolve to `{ answer }`, or to null once the reason has been told. */
export function attempt(request) {
  tell(null);
  return request.then(
    (answer) => ({ answer }),
    (error) => (tell(error.message), null),
  );
}

/** Run `load` for as long as the page is open. Return what runs it once more, at once. */
export function keepUp(load, everyMs) {
  let queue = Promise.resolve(); // one at a time, so that an old answer never replaces a newer one
  const once = async () => {
    silence = await load().then(
      () => null,
      (error) => `${error.message} This page is not live.`,
    );
    tell(refusal);
  };
  const refresh = () => (queue = queue.then(once));
  const again = () => refresh().then(() => setTimeout(again, everyMs));
  again();
  return refresh;
}
