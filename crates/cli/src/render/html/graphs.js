// Graphs whose nodes stand in columns, with edges from left to right.

const NODE_HEIGHT = 22;
const NODE_PITCH = 28;
// Shared among the gaps between columns.
const EDGE_ROOM = 76;
const CHARACTER_WIDTH = 7.3;

// Strings among the children become text nodes, so they are never read as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// A node is `{label, kind, href}`, and an edge `{from, to, kind}`.
function drawGraph(columns, edges, width) {
  columns = columns.filter((column) => column.length > 0);
  const height = Math.max(...columns.map((column) => column.length)) * NODE_PITCH;
  const gap = EDGE_ROOM / Math.max(1, columns.length - 1);
  const room = (width - 2 - EDGE_ROOM) / columns.length;
  const boxes = new Map();
  columns.forEach((column, index) => {
    const top = Math.min((height - column.length * NODE_PITCH) / 2, 4 * NODE_PITCH);
    column.forEach((node, row) => {
      boxes.set(node, { x: 1 + index * (room + gap), y: top + (row + 0.5) * NODE_PITCH, width: room });
    });
  });
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "group" },
    edges.flatMap((edge) => drawEdge(boxes.get(edge.from), boxes.get(edge.to), edge.kind ?? "")),
    [...boxes].map(([node, box]) => drawNode(node, box)),
  );
}

function drawEdge(from, to, kind) {
  const [start, end] = [from.x + from.width, to.x - 6];
  const middle = (start + end) / 2;
  return [
    svg("path", { class: `edge ${kind}`, d: `M${start} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${end} ${to.y}` }),
    svg("path", { class: "head", d: `M${end} ${to.y - 3}l6 3l-6 3z` }),
  ];
}

function drawNode({ label, kind, href }, { x, y, width }) {
  const fits = Math.max(2, Math.floor((width - 6) / CHARACTER_WIDTH));
  const half = Math.floor((fits - 1) / 2);
  const shown = label.length > fits ? `${label.slice(0, fits - 1 - half)}…${label.slice(label.length - half)}` : label;
  return svg(
    href ? "a" : "g",
    href ? { class: kind, href } : { class: kind },
    svg("title", {}, label),
    svg("rect", { x, y: y - NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx: 4 }),
    svg("text", { x: x + width / 2, y }, shown),
  );
}
