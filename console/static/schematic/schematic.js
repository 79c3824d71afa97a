// The network as a tree from its sources: stations, zones and tanks. It needs no run.

import { button, el, fill, setText, table } from "../shared/dom.js";

const SMALLEST = 0.85; // of the page's type; a schematic that needs less than that is scrolled

/** Without a run, a tank shows its first level and nothing is known of the pumps. */
const AT_REST = {
  level: (tank) => ({ value: tank.initial, text: tank.initial.toFixed(1) }),
  state: () => "",
  flow: () => "",
  pressure: () => "",
  mark: () => null,
};

/**
 * Draw what `console/schematic.py` describes. `onPick(part, zone)` gets a zone, source, station,
 * tank, pump or valve. `live` has the functions of `AT_REST`, and `update` calls them again.
 */
export function schematic(model, onPick, live = AT_REST) {
  const { zones, stations } = model;
  const updates = [];
  const text = (selector, read) => {
    const node = el(selector);
    updates.push(() => setText(node, read()));
    return node;
  };
  const mark = (part) => {
    const own = live.mark(part);
    if (own) updates.push(own.update);
    return own?.node;
  };
  const pick = (selector, part, zone, ...content) =>
    el(selector, { type: "button", title: part.id, onclick: () => onPick(part, zone) }, content);

  function tank(part, zone) {
    const [water, reading] = [el("span"), el("span.value")];
    const bar = el("span.bar", { ariaHidden: true }, water);
    const [floor, brim] = part.range;
    const share = (level) => `${100 * Math.min(Math.max((level - floor) / (brim - floor), 0), 1)}%`;
    bar.style.setProperty("--low", share(part.limits[0]));
    updates.push(() => {
      const level = live.level(part);
      water.style.width = share(level.value ?? brim);
      water.className = level.value === null || level.doubtful ? "unsure" : "";
      setText(reading, level.text);
    });
    return pick("button.store", part, zone, name(part), mark(part), bar, reading);
  }

  function link(part, zone) {
    const node = pick("button.unit", part, zone, el(`span.symbol.${part.kind}`));
    updates.push(() => {
      const state = live.state(part);
      node.dataset.running = { Running: true, Open: true, "No data": null }[state] ?? "";
      node.classList.toggle("tripped", state === "Tripped");
      node.title = node.ariaLabel = [`${part.kind} ${part.id}`, state].filter(Boolean).join(": ");
    });
    return [node, mark(part)];
  }

  function station(part) {
    const zone = zones[part.to];
    if (!part.links.length) return el(".plant.gravity", { title: "A gravity main" });
    return el(
      part.links.some((each) => each.owner) ? ".plant" : ".plant.unmanned",
      pick("button.caption", part, zone, name(part)),
      el(
        ".units",
        part.links.map((each) => link(each, zone)),
      ),
      text("span.value.rate", () => live.flow(part)),
    );
  }

  const label = (zone) => pick(`button.caption.${zone.kind}`, zone, zone, name(zone));

  /** A feed that the tree has no line for says where it comes from, as on a flow sheet. */
  function aside(part) {
    const from = part.from === part.to ? "in the zone" : `from ${zones[part.from].id}`;
    return el(".aside", station(part), el("small", from));
  }

  function card(zone, others) {
    return el(
      `.area.${zone.kind}`,
      el(
        ".heading",
        label(zone),
        text("span.value", () => live.pressure(zone)),
      ),
      zone.tanks.toSorted(byId).map((part) => tank(part, zone)),
      others.map(aside),
    );
  }

  const into = (n) => stations.filter((each) => each.to === n);
  const outOf = (n) => stations.filter((each) => each.from === n && each.to !== n);
  const isOwnSource = (n) =>
    zones[n].kind === "source" && !into(n).length && outOf(n).length === 1;
  /** The feed by which a zone hangs in the tree: the first from the stage before its own. */
  const stem = (n) =>
    into(n).find(({ from }) => zones[from].stage < zones[n].stage && !isOwnSource(from));

  function branch(n) {
    const own = stem(n);
    const intakes = own ? [] : into(n).filter(({ from }) => isOwnSource(from));
    const others = into(n).filter((each) => each !== own && !intakes.includes(each));
    const fed = outOf(n).filter((each) => stem(each.to) === each);
    const intake = (part) => el(".limb", card(zones[part.from], []), station(part));
    return el(
      ".limb",
      own && station(own),
      intakes.length > 0 && el(".fork.joining", intakes.map(intake)),
      card(zones[n], others),
      fed.length > 0 &&
        el(
          ".fork",
          fed.map((each) => branch(each.to)),
        ),
    );
  }

  const isIntake = (n) => isOwnSource(n) && !stem(outOf(n)[0].to);
  const roots = [...zones.keys()].filter((n) => !stem(n) && !isIntake(n));
  const tree = el(".tree", roots.map(branch));
  const node = el(".schematic", tree);
  const update = () => updates.forEach((each) => each());
  update();
  new ResizeObserver(() => requestAnimationFrame(() => fit(node, tree))).observe(node);
  return { node, update };
}

const byId = (a, b) => a.id.localeCompare(b.id, "en", { numeric: true });

/** `TANK-3324` in two parts, so that a crowded schematic can do without the first. */
function name({ id }) {
  const [, stem = "", rest] = id.match(/^(\D{3,}[-_])?(.+)$/s);
  return el("span.name", el("span.stem", stem), rest);
}

/** Take the first of three steps with which the tree fits: as it is, short names, smaller type. */
function fit(frame, tree) {
  const room = () => frame.clientWidth / tree.getBoundingClientRect().width;
  if (!frame.clientWidth) return;
  tree.style.fontSize = "";
  tree.classList.remove("crowded");
  if (room() < 1) tree.classList.add("crowded");
  if (room() < 1) tree.style.fontSize = `${Math.max(0.98 * room(), SMALLEST)}rem`;
}

/** The schematic of a model at rest, with the design data of the part that was last clicked. */
export function designView(model, onPick = () => {}) {
  const facts = el(".design", { role: "status", hidden: true });
  const close = button("Close", () => (facts.hidden = true));
  const drawing = schematic(model, (part, zone) => {
    const rows = part.facts ?? part.links.map((each) => [each.id, each.facts.map(pair).join("; ")]);
    fill(facts, el(".row.spread", el("h3.name", part.id), close), table(null, rows));
    facts.hidden = false;
    onPick(part, zone);
  });
  return el(".design-view", drawing.node, facts);
}

const pair = ([label, text]) => `${label} ${text}`;
