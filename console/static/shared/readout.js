// Live text that keeps itself up to date.

import { el, setText } from "./dom.js";
import { reading } from "./format.js";
import { has } from "./run.js";

/** Collects the live parts of a view, so that one call updates them all in place. */
export class Readouts {
  #updates = [];

  update = () => this.#updates.forEach((update) => update());

  /** Take in a `{ node, update }`, and return its node. */
  add({ node, update }) {
    this.#updates.push(update);
    return node;
  }

  text(read, selector = "span") {
    const node = el(selector);
    return this.add({ node, update: () => setText(node, read()) });
  }

  /** Nothing, if no instrument shows it. */
  tag(name) {
    return has(name) && this.text(() => reading(name), "span.value");
  }
}
