// Draws the network on a canvas, and lets it be panned, zoomed and pointed at.

import { el } from "./dom.js";

const PADDING = 40; // px
const REACH = 16; // px from which a click picks a node
const MOST_LABELS = 40;
const [INK, PAPER, NO_DATA] = ["#1c2127", "#f7f8f9", "#c3c8ce"];
export const ALARM = "#c4161c";

export function mapCanvas(network, onPick) {
  const { x, y } = network;
  const node = el("canvas", { tabIndex: 0, ariaLabel: "Network map. Arrows pan, plus and minus zoom, Home shows all." });
  const pen = node.getContext("2d");
  const placed = [...x.keys()].filter((n) => x[n] !== null);
  const pipes = network.links.filter((ends) => ends.every((n) => x[n] !== null));
  const extent = (all) => [Math.min, Math.max].map((pick) => placed.reduce((m, n) => pick(m, all[n]), all[placed[0]]));
  const [[west, east], [south, north]] = [extent(x), extent(y)];
  const whole = { x: (west + east) / 2, y: (south + north) / 2, zoom: 1 };
  let view = { ...whole };
  let picture = { colours: [], low: [] };
  let frame, scale, width, height;

  const place = (n) => [width / 2 + (x[n] - view.x) * scale, height / 2 - (y[n] - view.y) * scale];
  const inView = ([left, top]) => left > -20 && top > -20 && left < width + 20 && top < height + 20;

  /** One path for each colour: a stroke for each pipe would be many times slower. */
  function byColour(items, colourOf, trace, finish) {
    for (const [colour, group] of Map.groupBy(items, colourOf)) {
      pen.beginPath();
      group.forEach(trace);
      pen.fillStyle = pen.strokeStyle = colour;
      finish();
    }
  }

  function outline(points, colour, [left, top], size) {
    pen.beginPath();
    points.forEach(([dx, dy]) => pen.lineTo(left + dx * size, top + dy * size));
    pen.closePath();
    Object.assign(pen, { fillStyle: colour, strokeStyle: PAPER, lineWidth: 1 });
    pen.fill();
    pen.stroke();
  }

  function label(n, at, weight) {
    Object.assign(pen, { font: `${weight} 12px system-ui, sans-serif`, fillStyle: INK, strokeStyle: PAPER, lineWidth: 3 });
    pen.strokeText(network.nodes[n], at[0] + 10, at[1] - 7);
    pen.fillText(network.nodes[n], at[0] + 10, at[1] - 7);
  }

  function paint() {
    frame = null;
    [width, height] = [node.clientWidth, node.clientHeight];
    if (!width) return;
    Object.assign(node, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    pen.scale(devicePixelRatio, devicePixelRatio);
    scale = view.zoom * Math.min((width - 2 * PADDING) / (east - west || 1), (height - 2 * PADDING) / (north - south || 1));
    const at = x.map((_, n) => place(n));
    const seen = placed.filter((n) => inView(at[n]));
    const radius = Math.min(Math.max(70 / Math.sqrt(seen.length), 1.2), 7);
    const { colours, low, picked } = picture;

    pen.lineWidth = Math.max(radius / 2.5, 1.2);
    const pipeColour = ([a, b]) => colours[a] ?? colours[b] ?? NO_DATA;
    byColour(pipes, pipeColour, ([a, b]) => (pen.moveTo(...at[a]), pen.lineTo(...at[b])), () => pen.stroke());
    const square = (n) => pen.rect(at[n][0] - radius, at[n][1] - radius, 2 * radius, 2 * radius);
    const disc = (n) => (pen.moveTo(...at[n]), pen.arc(...at[n], radius, 0, 2 * Math.PI));
    byColour(seen, (n) => colours[n] ?? NO_DATA, radius < 2 ? square : disc, () => pen.fill());

    const shown = (nodes) => nodes.filter((n) => x[n] !== null && inView(at[n]));
    for (const n of shown(low)) outline([[-1, -0.8], [1, -0.8], [0, 1]], ALARM, at[n], radius + 4);
    for (const n of shown(network.stations)) outline([[-1, -1], [1, 0], [-1, 1]], INK, at[n], 7);
    for (const n of shown(network.reservoirs)) outline([[0, -1], [1, 0], [0, 1], [-1, 0]], INK, at[n], 9);
    for (const n of shown(network.tanks)) outline([[-1, -1], [1, -1], [1, 1], [-1, 1]], INK, at[n], 7);
    const landmarks = shown([...network.tanks, ...network.reservoirs]);
    if (landmarks.length <= MOST_LABELS) landmarks.forEach((n) => label(n, at[n], "bold"));
    if (seen.length <= 2 * MOST_LABELS) seen.filter((n) => !landmarks.includes(n)).forEach((n) => label(n, at[n], "normal"));
    for (const n of shown(picked === undefined ? [] : [picked])) {
      label(n, at[n], "bold");
      pen.beginPath();
      pen.arc(...at[n], radius + 7, 0, 2 * Math.PI);
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).stroke();
    }
  }

  const repaint = () => (frame ??= requestAnimationFrame(paint));

  function pan(right, down) {
    view.x -= right / scale;
    view.y += down / scale;
    repaint();
  }

  /** The point that is so far from the middle stays where it is. */
  function zoom(factor, right = 0, down = 0) {
    const change = Math.min(Math.max(view.zoom * factor, 0.5), 500) / view.zoom;
    pan(-right * (1 - 1 / change), -down * (1 - 1 / change));
    view.zoom *= change;
    scale *= change;
  }

  function fit() {
    view = { ...whole };
    repaint();
  }

  function bringIntoView(n) {
    if (x[n] !== null && !inView(place(n))) Object.assign(view, { x: x[n], y: y[n] });
  }

  let dragged = 0;
  node.onpointerdown = (event) => {
    dragged = 0;
    node.setPointerCapture(event.pointerId);
  };
  node.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    dragged += Math.hypot(movementX, movementY);
    pan(movementX, movementY);
  };
  node.onclick = ({ offsetX, offsetY }) => {
    if (dragged > 4) return;
    const distance = (n) => Math.hypot(place(n)[0] - offsetX, place(n)[1] - offsetY);
    const near = placed.filter((n) => distance(n) < REACH);
    onPick(near.sort((a, b) => distance(a) - distance(b))[0]);
  };
  node.onwheel = (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX - width / 2, event.offsetY - height / 2);
  };
  const KEYS = {
    ArrowLeft: () => pan(60, 0),
    ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60),
    ArrowDown: () => pan(0, -60),
    "+": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    Home: fit,
  };
  node.onkeydown = (event) => KEYS[event.key]?.();
  new ResizeObserver(repaint).observe(node);

  /** `{ colours, low, picked }`: by node, the nodes below their limit, and the chosen one. */
  function draw(next) {
    picture = next;
    repaint();
  }

  return { node, draw, zoom, fit, bringIntoView };
}
