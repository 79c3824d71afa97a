// Builds the page. Text only ever becomes text nodes, so a name cannot become markup.

/** `el("button.primary", { onclick }, "Start")`. The properties may be left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  return fill(node, children);
}

/** Replace a node's children. Lists are flattened, and null and false are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((c) => c != null && c !== false));
  return node;
}

/** Leave equal text alone: a selection stays, and a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Return what calls `render` only when its arguments differ from the last ones. */
export function whenChanged(render) {
  let last;
  return (...values) => {
    const key = JSON.stringify(values);
    if (key === last) return;
    last = key;
    render(...values);
  };
}

export const button = (text, onclick, more = {}) =>
  el("button", { type: "button", onclick, ...more }, text);

export const options = (pairs) => pairs.map(([value, text]) => el("option", { value }, text));

export const field = (label, control, unit) =>
  el("label.field", el("span", label), control, el("span.unit", unit));

export const checkbox = (label, more = {}) =>
  el("label.row", el("input", { type: "checkbox", ...more }), label);

export const numberInput = (more = {}) => el("input", { type: "number", step: "any", ...more });

export const panel = (title, ...children) =>
  el("section.panel", { ariaLabel: title }, el("h2", title), children);

/** The first cell of each row is its heading. */
export function table(headings, rows) {
  const row = ([first, ...rest]) =>
    el(
      "tr",
      el("th", { scope: "row" }, first),
      rest.map((cell) => el("td", cell)),
    );
  const head =
    headings &&
    el(
      "thead",
      el(
        "tr",
        headings.map((text) => el("th", text)),
      ),
    );
  return el("table", head, el("tbody", rows.map(row)));
}

export function dialog(title, ...children) {
  const node = el("dialog.panel", { ariaLabel: title }, el("h2", title), children);
  document.body.append(node);
  return node;
}
