// The map's canvas, which can be panned, zoomed and pointed at.

import { el } from "../../shared/dom.js";
import { paintNetwork } from "./map_paint.js";

const PADDING = 45; // px
const REACH = 16; // px from which a click picks a node

export function mapCanvas(network, onPick) {
  const { x, y } = network;
  const node = el("canvas", {
    tabIndex: 0,
    ariaLabel: "Network map. Arrows pan, plus and minus zoom, Home shows all.",
  });
  const pen = node.getContext("2d");
  const placed = [...x.keys()].filter((n) => x[n] !== null);
  const extent = (all) =>
    [Math.min, Math.max].map((pick) => placed.reduce((m, n) => pick(m, all[n]), all[placed[0]]));
  const [[west, east], [south, north]] = [extent(x), extent(y)];
  const whole = { x: (west + east) / 2, y: (south + north) / 2, zoom: 1 };
  let view = { ...whole };
  let picture = { colours: [], low: [], caption: () => "" };
  let frame, scale, width, height;

  const place = (n) => [width / 2 + (x[n] - view.x) * scale, height / 2 - (y[n] - view.y) * scale];
  const inView = ([left, top]) => left > -20 && top > -20 && left < width + 20 && top < height + 20;

  function paint() {
    frame = null;
    [width, height] = [node.clientWidth, node.clientHeight];
    if (!width) return;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (node.width !== across || node.height !== down) [node.width, node.height] = [across, down];
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    const fits = [
      (width - 2 * PADDING) / (east - west || 1),
      (height - 2 * PADDING) / (north - south || 1),
    ];
    scale = view.zoom * Math.min(...fits);
    const at = x.map((known, n) => (known === null ? null : place(n)));
    paintNetwork(pen, { ...network, ...picture }, at, (n) => at[n] !== null && inView(at[n]));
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

  /** Each node's `colours` and `caption`, the nodes that are `low`, and the `picked` one. */
  function draw(next) {
    picture = next;
    repaint();
  }

  return { node, draw, zoom, fit, bringIntoView };
}
