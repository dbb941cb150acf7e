// What the heatmap can show. Each surface's `fill` puts its values on the grid of heat.js.

import { figure } from "./format.js";

const AT_RISK = ["#ffffff", "#fde3d0", "#fbbd9d", "#f58a70", "#dd4f5b", "#a41e5b", "#5c0a4e"];
const SEPIA = ["#f1ebdf", "#e6d9c1", "#d8c19e", "#c4a279", "#a97f58", "#87593c", "#5e3625"];

/** The surfaces that the result has, given what the map is coloured by. */
export function surfacesOf(state) {
  if (state.check) return [];
  const connected = !state.data.networks;
  return [
    connected && state.measure.ofNodes && meanSurface(state),
    connected && state.data.customers.count && riskSurface(state),
    shakingSurface(state),
  ].filter(Boolean);
}

/** Colours with an opacity, which is greater for dark ones: faint, they would all look grey. */
function washed(colours, opacity) {
  return colours.map((colour) => {
    const green = parseInt(colour.slice(3, 5), 16);
    return colour + Math.round(opacity * (380 - green)).toString(16);
  });
}

/** It shares the legend's scale and threshold. */
function meanSurface({ measure, layers: { links }, threshold }) {
  return {
    key: "mean",
    label: "Mean",
    note: (reach) => `Mean ${measure.short.toLowerCase()} of the lines within about ${reach}`,
    edges: measure.edges,
    colours: washed(measure.colours, 0.29),
    least: threshold,
    reach: 28,
    fill(grid) {
      const values = measure.values.links;
      for (const row of links.rows)
        if (!links.dry(row)) grid.addLink(links.table, row, values[row]);
    },
  };
}

function riskSurface({ customerLoss, layers: { customers } }) {
  return {
    key: "risk",
    label: "At risk",
    note: () => "Customers expected to be cut off, per km²",
    density: true,
    colours: washed(AT_RISK, 0.4),
    tick: figure,
    least: 1,
    reach: 42,
    fill(grid) {
      const values = customerLoss.values.customers;
      for (const row of customers.rows)
        if (!customers.dry(row)) grid.addPoint(customers.table, row, values[row]);
    },
  };
}

/** In the measure that colours the map, or else the one that harms this kind of network. */
function shakingSurface({ measure: shown, measures, data: { components, kind } }) {
  const shaking = measures.filter(({ group }) => group === "Shaking");
  const harmful = { pipeline: "pgv_cm_s", road: "sa10_g" }[kind];
  const measure = [shown, shaking.find(({ key }) => key === harmful), shaking[0]].find((one) =>
    shaking.includes(one),
  );
  if (!measure) return null;
  return {
    key: "shaking",
    label: "Shaking",
    note: () => `Median ${measure.short}, near the components`,
    edges: measure.edges,
    tick: measure.tick,
    colours: washed(SEPIA, 0.45),
    reach: 49,
    fill(grid) {
      const values = measure.values.components;
      values.forEach((value, row) => grid.addPoint(components, row, value));
    },
  };
}
