// What the map can be coloured by. In every measure a higher value is worse.

import { SLACK, figure, reliability } from "./format.js";

// Blue for safe, then steadily darker from amber to plum, so the order survives colour blindness.
const RISK = ["#3d7fc4", "#7fbfd0", "#f0c63f", "#ee8527", "#cf3d27", "#8c1340", "#360b47"];
const SHAKING = ["#e3d554", "#97cd5c", "#45b07f", "#248b8d", "#33638d", "#443781", "#2d0b45"];
const CHANCES = [0.001, 0.01, 0.1, 0.3, 0.5, 0.8];
const SHAKING_MEASURES = [
  ["pga_g", "PGA (g)", [0.05, 0.1, 0.2, 0.3, 0.45, 0.6]],
  ["pgv_cm_s", "PGV (cm/s)", [5, 10, 20, 30, 45, 60]],
  ["sa10_g", "Sa 1.0 s (g)", [0.05, 0.1, 0.2, 0.3, 0.45, 0.6]],
];

/** The class of a value: the number of edges that it is worse than, or -1 if it is missing. */
export function classOf(measure, value) {
  if (!(value >= 0)) return -1;
  let level = 0;
  while (level < measure.edges.length && value > measure.edges[level] * (1 + SLACK)) level++;
  return level;
}

/** The measures of one scenario. Each one's `values` gives arrays by the name of their table. */
export function measuresOf(data, scenario) {
  if (!scenario) return [];
  const measures = [
    {
      key: "reliability",
      label: "Reliability",
      note: data.networks
        ? "Each customer's chance of being served"
        : "Chance of still being connected to a source",
      edges: CHANCES,
      colours: RISK,
      format: reliability,
      tick: (edge) => figure(1 - edge),
      worse: "below",
      values: { ...fromNodes(data, scenario.failure), components: scenario.components },
    },
    {
      key: "failure",
      label: "Failure chance",
      note: "Each component's own chance of failing",
      edges: CHANCES,
      colours: RISK,
      values: fromComponents(data, scenario.components),
    },
    scenario.rate && {
      key: "annual_rate",
      label: "Annual rate of cut-off",
      note: "Times a year, from all the events",
      edges: [10000, 2500, 1000, 500, 100, 50].map((years) => 1 / years),
      colours: RISK,
      tick: (edge) => `1/${Math.round(1 / edge)}`.replace(/000$/, "k"),
      values: fromNodes(data, scenario.rate),
    },
    ...(scenario === data.scenarios[0] ? shakingMeasures(data) : []),
  ];
  return measures
    .filter(Boolean)
    .map((measure) => ({ format: figure, tick: figure, worse: "above", ...measure }));
}

/** Shaking is in the main tables alone, which hold the first scenario. */
function shakingMeasures(data) {
  return SHAKING_MEASURES.filter(([key]) => data.components.measures[key]).map(
    ([key, name, edges]) => ({
      key,
      label: `Shaking: ${name}`,
      note: "Median at each component",
      edges,
      colours: SHAKING,
      values: fromComponents(data, data.components.measures[key]),
    }),
  );
}

function gather(rows, value) {
  const values = new Float32Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = value(rows[i], i) ?? NaN;
  return values;
}

function fromNodes({ links, customers, networks }, nodes) {
  const weakerEnd = (node, link) => Math.max(nodes[node], nodes[links.to[link]]);
  return {
    nodes,
    links: gather(links.from, networks ? () => NaN : weakerEnd),
    customers: gather(customers.node, (node) => nodes[node]),
  };
}

function fromComponents({ links }, components) {
  return { components, links: gather(links.component, (component) => components[component]) };
}
