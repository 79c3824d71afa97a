// Paints the network: pipes and nodes by pressure, then symbols, then the labels that fit.

export const ALARM = "#c4161c";
const [INK, PAPER, NO_DATA] = ["#1c2127", "#f7f8f9", "#c3c8ce"];
const MOST_LABELS = 120;
const LINE = 13; // px

// Corners, as x and y in turn.
const TRIANGLE = [-1, -0.8, 1, -0.8, 0, 1];
const DIAMOND = [0, -1, 1, 0, 0, 1, -1, 0];
const SQUARE = [-1, -1, 1, -1, 1, 1, -1, 1];

/** `at` has each node's place on the canvas, or null. */
export function paintNetwork(pen, network, at, isInView) {
  const { links, colours, low, picked, tanks, reservoirs, stations, gauges = [] } = network;
  const seen = [...at.keys()].filter(isInView);
  const radius = Math.min(Math.max(70 / Math.sqrt(seen.length), 2), 7);

  // One path for each colour, and not one for each of thousands of pipes.
  const pipes = links.filter(([a, b]) => at[a] && at[b]);
  // A gauge tells of its own node, and not of the pipes around it.
  const sparse = gauges.length > 0 && colours.filter(Boolean).length <= gauges.length;
  const pipeColour = (a, b) => (sparse ? undefined : (colours[a] ?? colours[b]));
  pen.lineWidth = radius < 2.5 ? 1 : radius / 2.5;
  for (const [colour, group] of Map.groupBy(pipes, ([a, b]) => pipeColour(a, b))) {
    pen.beginPath();
    for (const [a, b] of group) {
      pen.moveTo(...at[a]);
      pen.lineTo(...at[b]);
    }
    pen.strokeStyle = colour ?? NO_DATA;
    pen.stroke();
  }
  for (const [colour, group] of Map.groupBy(seen, (n) => colours[n])) {
    pen.fillStyle = colour ?? NO_DATA;
    for (const [x, y] of group.map((n) => at[n])) {
      if (radius < 2.5) pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      else circle(pen, [x, y], radius).fill();
    }
  }

  const shown = (nodes) => nodes.filter(isInView);
  for (const n of shown(gauges)) {
    pen.fillStyle = colours[n] ?? NO_DATA;
    circle(pen, at[n], Math.max(radius, 6)).fill();
  }
  const chosen = picked === undefined ? [] : shown([picked]);
  Object.assign(pen, { fillStyle: ALARM, strokeStyle: PAPER, lineWidth: 1 });
  for (const n of shown(low)) polygon(pen, TRIANGLE, at[n], radius + 4);
  pen.fillStyle = INK;
  for (const n of shown(reservoirs)) polygon(pen, DIAMOND, at[n], 9);
  for (const n of shown(tanks)) polygon(pen, SQUARE, at[n], 7);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
  for (const n of shown(stations)) {
    circle(pen, at[n], 8).stroke();
    circle(pen, at[n], 4.5).fill();
  }
  for (const n of chosen) circle(pen, at[n], radius + 8).stroke();

  const landmarks = new Set([...chosen, ...shown([...gauges, ...tanks, ...reservoirs])]);
  const named = new Set([...landmarks, ...(seen.length <= MOST_LABELS ? seen : [])]);
  const label = labeller(pen);
  for (const n of named) label(network.nodes[n], network.caption(n), at[n], landmarks.has(n));
}

function circle(pen, centre, radius) {
  pen.beginPath();
  pen.arc(...centre, radius, 0, 2 * Math.PI);
  return pen;
}

function polygon(pen, corners, [x, y], size) {
  pen.beginPath();
  for (let n = 0; n < corners.length; n += 2) {
    pen.lineTo(x + corners[n] * size, y + corners[n + 1] * size);
  }
  pen.closePath();
  pen.fill();
  pen.stroke();
}

/** Return what writes a name with a caption under it, unless they would cover an earlier one. */
function labeller(pen) {
  const taken = [];
  Object.assign(pen, { fillStyle: INK, strokeStyle: PAPER, lineWidth: 3, lineJoin: "round" });
  return (name, caption, [x, y], bold) => {
    pen.font = `${bold ? "bold" : "normal"} 12px system-ui, sans-serif`;
    const lines = caption ? [name, caption] : [name];
    const width = Math.max(...lines.map((text) => pen.measureText(text).width));
    const left = Math.min(x + 7, pen.canvas.clientWidth - width - 2);
    const box = { left, right: left + width, top: y - 8 - LINE * lines.length, bottom: y - 8 };
    const covers = (other) =>
      box.left < other.right &&
      other.left < box.right &&
      box.top < other.bottom &&
      other.top < box.bottom;
    if (taken.some(covers)) return;
    taken.push(box);
    lines.forEach((text, row) => {
      pen.strokeText(text, left, box.top + LINE * (row + 1));
      pen.fillText(text, left, box.top + LINE * (row + 1));
    });
  };
}
