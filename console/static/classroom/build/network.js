// The model as a map or a schematic. A click offers what can happen, or be measured, at that place.

import { mapCanvas } from "../../pages/map/map_canvas.js";
import { schematic } from "../../schematic/schematic.js";
import { button, el, fill } from "../../shared/dom.js";
import { words } from "../../shared/text.js";
import { listed } from "./draft.js";
import { newEvent, placesOf } from "./events.js";

const GAUGE = "#24568c";

/** Each type of event that can strike an ID, with the key that names it. */
function typesAt({ types, names }, id, parts) {
  return Object.entries(types).flatMap(([type, { fields }]) => {
    const field = fields.find(({ key, part }) => parts.includes(part) && names[key].includes(id));
    return field ? [{ type, keys: { [field.key]: field.many ? [id] : id } }] : [];
  });
}

export function networkView(work, showEvents) {
  const { map, forms } = work.model;
  const { instruments, exercise, events } = work.draft;
  const offers = el(".offers.scroll");
  const canvas = mapCanvas(map, (n) => pickNode(n));
  const hasMap = map.x.some((x) => x !== null);
  const isJunction = (id) => forms.names.node.includes(id);
  let picked;

  const add = (keys) => () => {
    work.change(() => events.push(newEvent(work, keys)))();
    showEvents();
  };
  const redraw = (edit) => () => {
    work.change(edit)();
    pickNode(picked);
  };

  function offer(id, parts, ...more) {
    const buttons = typesAt(forms, id, parts).map(({ type, keys }) =>
      button(words(type), add({ type, ...keys }), { ariaLabel: `${words(type)} at ${id}` }),
    );
    return buttons.length > 0 && el(".row", el("b.name", id), buttons, more);
  }

  function gaugeSwitch(id) {
    const gauges = listed(instruments.pressures);
    const has = gauges.includes(id);
    const toggle = () =>
      (instruments.pressures = has ? gauges.filter((g) => g !== id) : [...gauges, id]);
    return button(has ? "Take the gauge away" : "Put a gauge here", redraw(toggle));
  }

  /** A junction can stand in for that of the first event that has one. */
  function otherPlace(id) {
    const [own] = events.map((event) => event.node).filter(Boolean);
    const places = listed(exercise.vary.places);
    if (!own || own === id || places.flat().includes(id) || listed(places[0]).length > 1)
      return null;
    const vary = () => ({ ...exercise.vary, places: [...(places.length ? places : [own]), id] });
    return button(
      `Instead of ${own} in some seeds`,
      redraw(() => (exercise.vary = vary())),
    );
  }

  function pickNode(n) {
    picked = n;
    paint();
    if (n === undefined)
      return fill(offers, el("p.hint", "Click a place to see what can happen there."));
    const id = map.nodes[n];
    const links = map.linkIds.filter((_, link) => map.links[link].includes(n));
    fill(
      offers,
      offer(
        id,
        ["junction", "tank", "reservoir"],
        isJunction(id) && [gaugeSwitch(id), otherPlace(id)],
      ),
      links.map((link) => offer(link, ["pipe", "pump"])),
    );
  }

  function pickPart(part) {
    if (part.kind === "tank") return pickNode(map.nodes.indexOf(part.id));
    const sources = part.kind === "source" ? part.reservoirs : [];
    const links = part.links ?? (["pump", "valve"].includes(part.kind) ? [part] : []);
    const rows = [
      ...sources.map((id) => offer(id, ["reservoir"])),
      ...links.map(({ id }) => offer(id, ["pipe", "pump"])),
    ].filter(Boolean);
    fill(offers, rows.length ? rows : el("p.hint", "For a place in the mains, use the map."));
  }

  function paint() {
    const nodes = (ids) => ids.map((id) => map.nodes.indexOf(id)).filter((n) => n >= 0);
    const gauges = nodes(listed(instruments.pressures));
    const struck = events.flatMap((event) => placesOf(forms, event));
    const nodeOf = ({ part, id }) =>
      ["pipe", "pump"].includes(part) ? map.links[map.linkIds.indexOf(id)]?.[1] : nodes([id])[0];
    const others = nodes(listed(exercise.vary.places).flat());
    const low = [...struck.map(nodeOf), ...others].filter((n) => n !== undefined);
    const colours = map.nodes.map((_, n) => (gauges.includes(n) ? GAUGE : undefined));
    canvas.draw({ colours, low, picked, gauges, caption: () => "" });
  }

  const search = el("input", {
    type: "search",
    ariaLabel: "Find an ID",
    placeholder: "Find an ID",
  });
  function find(submission) {
    submission.preventDefault();
    const id = search.value.trim();
    const n = map.nodes.includes(id)
      ? map.nodes.indexOf(id)
      : map.links[map.linkIds.indexOf(id)]?.[0];
    if (n === undefined) return fill(offers, el("p.problem", `The network has no '${id}'.`));
    canvas.bringIntoView(n);
    pickNode(n);
  }

  const views = {
    Map: el(".canvas", hasMap ? canvas.node : el("p.hint", "The .inp file has no coordinates.")),
    Schematic: schematic(work.model.schematic, pickPart).node,
  };
  const tabs = Object.keys(views).map((name) => button(name, () => show(name)));
  function show(name) {
    for (const [each, view] of Object.entries(views)) view.hidden = each !== name;
    for (const tab of tabs) tab.ariaPressed = tab.textContent === name;
  }

  work.follow(paint);
  show(hasMap ? "Map" : "Schematic");
  pickNode();
  const key = el("span.hint", "● gauge  ▼ event  ■ tank  ◉ station. Scroll to zoom.");
  const bar = el(".row", tabs, el("form", { onsubmit: find }, search), key);
  return el("section.panel.network", { ariaLabel: "Network" }, bar, Object.values(views), offers);
}
