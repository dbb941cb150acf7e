// The layers that can be drawn, listed and clicked. A thing on the map is {layer, row}.

import { capital } from "./format.js";
import { word } from "./unpack.js";

function rowsWhere(table, test) {
  const rows = [];
  for (let row = 0; row < table.count; row++) if (test(row)) rows.push(row);
  return rows;
}

function lineName({ name, feature }, link) {
  return word(name, link) || (word(feature, link) && `Feature ${word(feature, link)}`);
}

/** The layers from the bottom up, by key. `size` is a symbol's radius when there is room. */
export function layersOf(data) {
  const { nodes, links, components, customers, findings, outages } = data;
  const fed = nodes.source.includes(1);
  components.link = new Int32Array(components.count).fill(-1);
  const linkAt = new Int32Array(nodes.count).fill(-1);
  for (let link = 0; link < links.count; link++) {
    if (links.component[link] >= 0) components.link[links.component[link]] = link;
    linkAt[links.from[link]] = linkAt[links.to[link]] = link;
  }
  const carried = new Int32Array(components.count).fill(-1);
  outages.link.forEach((link, row) => {
    if (!outages.collapsed[row] && word(links.name, link)) carried[outages.component[row]] = link;
  });
  const nodeOf = new Int32Array(components.count).fill(-1);
  nodes.component.forEach((component, node) => component >= 0 && (nodeOf[component] = node));
  const placed = rowsWhere(components, (row) => components.link[row] < 0);
  const kinds = new Set(placed.map((row) => word(components.kind, row)));
  const node = { source: "nodes", dry: (row) => fed && !nodes.supplied[row] };
  const layers = {
    links: {
      label: "Links",
      shape: "line",
      noun: (row) => (data.networks?.dependency[row] ? "Dependency" : "Link"),
      context: (row) => lineName(links, row),
      dry: (row) => fed && !links.supplied[row],
    },
    nodes: {
      ...node,
      label: "Nodes",
      shape: "circle",
      size: data.networks ? 6.5 : 3.6,
      rows: rowsWhere(nodes, (row) => !nodes.source[row]),
      noun: () => "Node",
      context: (row) => lineName(links, linkAt[row]),
    },
    components: {
      label: kinds.size === 1 && kinds.has("bridge") ? "Bridges" : "Structures",
      shape: "diamond",
      size: 6.5,
      rows: placed,
      noun: (row) => capital(word(components.kind, row)),
      context: (row) => word(nodes.name, nodeOf[row]) || word(links.name, carried[row]),
    },
    customers: {
      label: "Customers",
      shape: "square",
      size: 5.5,
      noun: () => "Customer",
      dry: (row) => customers.node[row] < 0 || node.dry(customers.node[row]),
    },
    findings: {
      label: "Findings",
      shape: "ring",
      size: 7,
      noun: (row) => word(findings.kind, row),
      context: (row) => word(findings.message, row),
    },
    sources: {
      ...node,
      label: "Sources",
      shape: "triangle",
      size: 9,
      rows: rowsWhere(nodes, (row) => nodes.source[row]),
      noun: () => "Source",
    },
  };
  for (const [key, layer] of Object.entries(layers)) {
    layer.key = key;
    layer.source ??= key;
    layer.table = data[layer.source];
    layer.rows ??= rowsWhere(layer.table, () => true);
    layer.dry ??= () => false;
  }
  return layers;
}

export function nodeThing(layers, row) {
  return { layer: layers.nodes.table.source[row] ? layers.sources : layers.nodes, row };
}

/** A row of the components as it is drawn: a pipe is its link. */
export function componentThing({ components, links }, row) {
  const link = components.table.link[row];
  return link < 0 ? { layer: components, row } : { layer: links, row: link };
}

/** The nodes whose answers are a thing's own. */
export function nodesOf({ links, customers }, { layer, row }) {
  if (layer.key === "links") return [links.from[row], links.to[row]];
  if (layer.key === "customers") return [customers.node[row]].filter((node) => node >= 0);
  return layer.source === "nodes" ? [row] : [];
}

/** A thing's row of the components, or -1. */
export function componentOf({ layer, row }) {
  return layer.key === "components" ? row : (layer.table.component?.[row] ?? -1);
}

const KINDS = { nodes: "node", links: "link", customers: "customer", findings: "finding" };

/** A thing's kind and id, as components.csv has them if it is a component. */
export function identify({ data: { components } }, thing) {
  const component = componentOf(thing);
  return component < 0
    ? { kind: KINDS[thing.layer.source], id: word(thing.layer.table.id, thing.row) }
    : { kind: word(components.kind, component), id: word(components.id, component) };
}

/** The thing that `identify` gives this kind and id, or null. */
export function thingNamed(state, { kind, id }) {
  for (const layer of Object.values(state.layers)) {
    const named = (row) =>
      word(layer.table.id, row) === id && identify(state, { layer, row }).kind === kind;
    const row = layer.rows.find(named);
    if (row !== undefined) return { layer, row };
  }
  return null;
}

/** A thing's title, and a line that says what it is. */
export function describe({ layer, row }) {
  const kind = `${layer.noun(row)} ${word(layer.table.id, row)}`.trim();
  const name = word(layer.table.name, row);
  if (name) return { title: name, detail: kind };
  return { title: kind, detail: layer.context?.(row) ?? "" };
}
