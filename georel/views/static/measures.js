// What the map can be coloured by. In every measure a higher value is worse.

import { SLACK, figure, reliability, signed } from "./format.js";

const CHANGE = ["#14538f", "#4a90c9", "#a3cbe6", "#c4c7c9", "#f3b48a", "#d9603b", "#96141f"];
const CHANGES = [-0.3, -0.1, -0.01, 0.01, 0.1, 0.3];
const IMPORTANCE = ["#c3c9d1", "#a9b4de", "#8c8fdb", "#7d62cc", "#7a35ad", "#68107d", "#36053f"];
const SHAKING_MEASURES = [
  ["pga_g", "PGA (g)", [0.05, 0.1, 0.2, 0.3, 0.45, 0.6]],
  ["pgv_cm_s", "PGV (cm/s)", [5, 10, 20, 30, 45, 60]],
  ["sa10_g", "Sa 1.0 s (g)", [0.05, 0.1, 0.2, 0.3, 0.45, 0.6]],
];

/** `read` gives the `values`: arrays by the name of their table. `short` heads a column. */
class Measure {
  constructor(fields) {
    Object.assign(this, { format: figure, tick: figure, worse: "above" }, fields);
  }

  get values() {
    return (this.known ??= this.read());
  }
}

/** The class of a value: the number of edges that it is worse than, or -1 if it is missing. */
export function classOf({ edges }, value) {
  if (value === undefined || Number.isNaN(value)) return -1;
  let level = 0;
  while (level < edges.length && value - edges[level] > Math.abs(value) * SLACK) level++;
  return level;
}

/** The six highest of ..., 1, 2, 5, 10, 20, ... that are below a value. */
export function stepsBelow(most) {
  const power = Math.floor(Math.log10(most || 1));
  const steps = [-3, -2, -1, 0].flatMap((k) => [1, 2, 5].map((step) => +`${step}e${power + k}`));
  return steps.filter((step) => step < (most || 1) * (1 - SLACK)).slice(-6);
}

/** The measures of one scenario, perhaps set against another: reliability, failure, the rest. */
export function measuresOf(data, scenario, other) {
  if (!scenario) return [];
  const ofNodes = nodeMeasures(data, scenario, other).map((fields) => ({
    group: "Supply",
    ofNodes: true,
    ...fields,
  }));
  const damage = damageMeasures(data, scenario);
  return [
    ofNodes.shift(),
    damage.shift(),
    ...ofNodes,
    ...damage,
    ...scenario.importance.map((one) => importanceMeasure(data, one)),
    ...(scenario.first ? shakingMeasures(data) : []),
  ].map((fields) => new Measure(fields));
}

/** The customers that each row of the customers is expected to lose. It colours nothing. */
export function customerLossOf({ customers: { node, weight } }, { failure }) {
  return new Measure({
    key: "loss",
    short: "At risk",
    note: "Its weight times its chance of being cut off",
    read: () => ({ customers: gather(node, (at, row) => failure[at] * weight[row]) }),
  });
}

function nodeMeasures(data, scenario, other) {
  const { risk, chances } = data.scales;
  // How far a bridge's own repair has come on a later day is not in the tables.
  const components = scenario.day ? undefined : scenario.components;
  return [
    {
      key: "reliability",
      label: scenario.day ? `Reliability on day ${scenario.day}` : "Reliability",
      short: "Reliability",
      note: data.networks
        ? "Each customer's chance of being served"
        : "Chance of still being connected to a source",
      edges: chances,
      colours: risk,
      format: reliability,
      tick: (edge) => figure(1 - edge),
      worse: "below",
      read: () => ({ ...fromNodes(data, scenario.failure), components }),
    },
    other && {
      key: "change",
      label: "Change in reliability",
      short: "Change",
      note: `From ${other.name} to ${scenario.name}. Grey where their limits overlap`,
      edges: CHANGES,
      colours: CHANGE,
      neutral: 3,
      format: (value) => (value ? signed(-value) : "none clear"),
      tick: (edge) => signed(-edge),
      worse: "below",
      read: () => clearChange(data, scenario, other),
    },
    scenario.rate && {
      key: "annual_rate",
      label: "Annual rate of cut-off",
      short: "Annual rate",
      note: "Times a year, from all the events",
      edges: [10000, 2500, 1000, 500, 100, 50].map((years) => 1 / years),
      colours: risk,
      tick: (edge) => `1/${Math.round(1 / edge)}`.replace(/000$/, "k"),
      read: () => fromNodes(data, scenario.rate),
    },
  ].filter(Boolean);
}

/** The rise in the chance of being cut off, or 0 where the two answers' limits overlap. */
function clearChange(data, scenario, other) {
  const [now, then] = [scenario, other].map(({ failure, least, most }) =>
    [failure, least, most].map((values) => fromNodes(data, values)),
  );
  const change = (table) => {
    const [[value, least, most], [was, wasLeast, wasMost]] = [now, then].map((answers) =>
      answers.map((values) => values[table]),
    );
    const overlap = (row) => least[row] <= wasMost[row] && wasLeast[row] <= most[row];
    return value.map((_, row) => (overlap(row) ? 0 : value[row] - was[row]));
  };
  return { nodes: change("nodes"), links: change("links"), customers: change("customers") };
}

function damageMeasures(data, { components, prior }) {
  const failure = {
    group: "Damage",
    key: "failure",
    label: "Failure chance",
    short: "Failure",
    note: "Each component's own chance of failing",
    edges: data.scales.chances,
    colours: data.scales.risk,
    read: () => fromComponents(data, components),
  };
  if (!prior) return [failure];
  return [
    { ...failure, label: "Failure chance, given the reports" },
    {
      ...failure,
      key: "prior",
      label: "Failure chance, before the reports",
      short: "Before",
      read: () => fromComponents(data, prior),
    },
    {
      ...failure,
      key: "update",
      label: "What the reports changed",
      short: "Change",
      note: "Change in each component's chance of failing",
      edges: CHANGES,
      colours: CHANGE,
      neutral: 3,
      format: signed,
      tick: signed,
      read: () =>
        fromComponents(
          data,
          components.map((value, row) => value - prior[row]),
        ),
    },
  ];
}

function importanceMeasure(data, { values, ...words }) {
  return {
    group: "Importance",
    ...words,
    edges: stepsBelow(values.reduce((most, value) => (value > most ? value : most), 0)),
    colours: IMPORTANCE,
    read: () => fromComponents(data, values),
  };
}

/** Shaking is in the main tables alone, which hold the first scenario. */
function shakingMeasures(data) {
  return SHAKING_MEASURES.filter(([key]) => data.components.measures[key]).map(
    ([key, name, edges]) => ({
      group: "Shaking",
      key,
      label: `Shaking: ${name}`,
      short: name,
      note: "Median at each component",
      edges,
      colours: data.scales.shaking,
      read: () => fromComponents(data, data.components.measures[key]),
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
