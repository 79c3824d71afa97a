// The exercise that is being built, and fields that write straight into it.
//
// A draft has the keys of a scenario. The tab keeps it, so a trial or a reload loses nothing.

import { el, options } from "../../shared/dom.js";

export const keptDraft = () => JSON.parse(sessionStorage.draft ?? "null");

/** A scenario may give one item in the place of a list. */
export const listed = (value) => [value ?? []].flat();

export class Work {
  #watcher = () => {};
  #onlookers = [];

  /** `model` is what the server says of the base, with a first draft. */
  constructor(model, draft) {
    Object.assign(this, { model, draft: draft ?? model.draft });
    this.draft.exercise.vary ??= {};
    this.draft.fieldwork = { crews: {}, generators: {}, ...this.draft.fieldwork };
    if (!draft) sessionStorage.saved = JSON.stringify(this.draft);
    this.keep();
  }

  get isUnsaved() {
    return sessionStorage.saved !== JSON.stringify(this.draft);
  }

  noteSaved() {
    sessionStorage.saved = JSON.stringify(this.draft);
  }

  /** `watcher` draws the form, which is left alone while somebody types in it. */
  watch(watcher) {
    this.#watcher = watcher;
  }

  /** `onlooker` is called at every change. */
  follow(onlooker) {
    this.#onlookers.push(onlooker);
  }

  keep() {
    sessionStorage.draft = JSON.stringify(this.draft);
    this.#onlookers.forEach((onlooker) => onlooker());
  }

  /** Return a handler that makes a change, after which the form is drawn anew. */
  change = (edit) => (event) => {
    edit(event);
    this.keep();
    this.#watcher();
  };

  /** An input for one key of a block. With `many`, it holds IDs between commas. */
  input(block, key, { many, tag = "input", ...more } = {}) {
    const node = el(tag, { value: listed(block[key]).join(", "), ...more });
    node.oninput = () => {
      block[key] = many ? node.value.split(",").map((id) => id.trim()) : node.value;
      this.keep();
    };
    return node;
  }

  /** A scenario's file has its booleans as text. */
  tick(block, key, label, byDefault = false) {
    const checked = /^(true|yes|on)$/i.test(block[key] ?? byDefault);
    const box = el("input", { type: "checkbox", checked });
    box.onchange = this.change(() => (block[key] = box.checked));
    return el("label.row", box, label);
  }

  menu(pairs, value, ariaLabel, onChoice) {
    const node = el("select", { ariaLabel }, options(pairs));
    node.onchange = this.change(() => onChoice(node.value));
    return Object.assign(node, { value });
  }

  /** The button that takes an item out of its list. */
  remover(list, item, what) {
    const onclick = this.change(() => list.splice(list.indexOf(item), 1));
    return el("button", { type: "button", ariaLabel: `Remove ${what}`, onclick }, "Remove");
  }
}
