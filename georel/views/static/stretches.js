// What stands between the sources and one node, with components in series joined into stretches.
//
// An event is a component's failure (its row) or a bridge's collapse (its row plus the count of
// components). Edge e has the arcs 2e, which runs along it, and 2e + 1, which runs back.

/** Lists by key, from a function that calls `add(key, item)`: `items` from `first[key]` on. */
function listsBy(keys, fill) {
  const first = new Int32Array(keys + 2);
  fill((key) => first[key + 2]++);
  for (let key = 2; key < keys + 2; key++) first[key] += first[key - 1];
  const items = new Int32Array(first[keys + 1]);
  fill((key, item) => (items[first[key + 1]++] = item));
  return { first, items };
}

function forEachOf({ first, items }, key, visit) {
  for (let at = first[key]; at < first[key + 1]; at++) visit(items[at]);
}

/** Arcs with their heads, whether each can be used, and those that leave each node. */
function arcsOf(nodes, head, open) {
  const out = listsBy(nodes, (add) => head.forEach((_, arc) => add(head[arc ^ 1], arc)));
  return { nodes, head, open, out };
}

/** The network fed from one root, its last node, and the events that take out each part. */
export function wiringOf({ nodes, links, components, outages, inbound }) {
  const sources = [];
  nodes.source.forEach((source, node) => source && sources.push(node));
  const edges = links.count + sources.length;
  const head = new Int32Array(2 * edges),
    open = new Uint8Array(2 * edges);
  const join = (edge, from, to, oneWay) => {
    head[2 * edge] = to;
    head[2 * edge + 1] = from;
    open[2 * edge] = 1;
    open[2 * edge + 1] = !oneWay;
  };
  const [from, to] = inbound ? [links.to, links.from] : [links.from, links.to];
  from.forEach((_, link) => join(link, from[link], to[link], links.directed[link]));
  sources.forEach((source, i) => join(links.count + i, nodes.count, source, true));
  const events = (keys, own, taken) =>
    listsBy(keys, (add) => {
      own.forEach((component, key) => component >= 0 && add(key, component));
      taken.forEach((key, row) => {
        if (key < 0) return;
        // A collapse takes out all that a failure does, and the road beneath too.
        add(key, components.count + outages.component[row]);
        if (!outages.collapsed[row]) add(key, outages.component[row]);
      });
    });
  return {
    ...arcsOf(nodes.count + 1, head, open),
    ofEdge: events(edges, links.component, outages.link),
    ofNode: events(nodes.count + 1, nodes.component, outages.node),
  };
}

/** The nodes that `start` reaches, or with `back` = 1 those that reach it. */
function reachedFrom({ nodes, head, open, out }, start, back) {
  const seen = new Uint8Array(nodes),
    stack = [start];
  seen[start] = 1;
  const step = (arc) => {
    if (!open[arc ^ back] || seen[head[arc]]) return;
    seen[head[arc]] = 1;
    stack.push(head[arc]);
  };
  while (stack.length) forEachOf(out, stack.pop(), step);
  return seen;
}

/** The nodes that a route may pass: Tarjan's block of an edge from the root to the target. */
function onRoutes(wiring, target) {
  const { nodes, head, out } = wiring,
    root = nodes - 1;
  const fed = reachedFrom(wiring, root, 0),
    feeding = reachedFrom(wiring, target, 1);
  const [turn, low, parent] = [0, 0, 0].map(() => new Int32Array(nodes));
  const next = out.first.slice(),
    order = [root, target];
  [turn[root], turn[target], parent[target]] = [1, 2, root];
  for (let node = target; node !== root;) {
    if (next[node] === out.first[node + 1]) {
      low[parent[node]] = Math.min(low[parent[node]], low[node]);
      node = parent[node];
      continue;
    }
    const other = head[out.items[next[node]++]];
    if (!fed[other] || !feeding[other]) continue;
    if (turn[other]) low[node] = Math.min(low[node], turn[other]);
    else {
      low[other] = turn[other] = order.push(other);
      parent[other] = node;
      node = other;
    }
  }
  const kept = new Uint8Array(nodes);
  for (const node of order)
    kept[node] = turn[node] <= 2 || (kept[parent[node]] && low[node] < turn[parent[node]]);
  return kept;
}

/** Each chain of links between forks as one edge, and pairs of an arc and an event on it. */
function chainsOf(wiring, target) {
  const { nodes, head, open, out, ofEdge, ofNode } = wiring;
  const kept = onRoutes(wiring, target);
  const unused = head.map((to, arc) => kept[to] && kept[head[arc ^ 1]] && to !== head[arc ^ 1]);
  const degree = new Int32Array(nodes);
  head.forEach((to, arc) => (degree[to] += unused[arc]));
  degree[target] = degree[nodes - 1] = -1;
  const heads = [],
    opens = [],
    pairs = [];
  const onBoth = (event) => pairs.push(heads.length, event, heads.length + 1, event);
  for (let first = 0; first < head.length; first++) {
    const start = head[first ^ 1];
    if (!unused[first] || degree[start] === 2) continue;
    let arc = first,
      along = 1,
      back = 1;
    for (;;) {
      unused[arc] = unused[arc ^ 1] = 0;
      along &= open[arc];
      back &= open[arc ^ 1];
      forEachOf(ofEdge, arc >> 1, onBoth);
      const node = head[arc];
      if (degree[node] !== 2) break;
      forEachOf(ofNode, node, onBoth);
      for (let at = out.first[node]; !unused[arc]; at++) arc = out.items[at];
    }
    for (const end of [head[arc], start]) {
      forEachOf(ofNode, end, (event) => pairs.push(heads.length, event));
      heads.push(end);
    }
    opens.push(along, back);
  }
  return { ...arcsOf(nodes, Int32Array.from(heads), Uint8Array.from(opens)), pairs };
}

/** Number the events so that those on just the same arcs share a number; 0 is on none. */
function groupsOf(onArc, arcs, events) {
  const group = new Int32Array(events),
    lastArc = new Int32Array(events).fill(-1);
  const splitAt = [-1],
    splitInto = [0];
  for (let arc = 0; arc < arcs; arc++) {
    forEachOf(onArc, arc, (event) => {
      if (lastArc[event] === arc) return;
      lastArc[event] = arc;
      const old = group[event];
      if (splitAt[old] !== arc) {
        splitAt[old] = arc;
        splitInto[old] = splitAt.push(-1) - 1;
        splitInto.push(0);
      }
      group[event] = splitInto[old];
    });
  }
  return { group, groups: splitAt.length };
}

/**
 * The arcs that matter to a target, the stretches `on` each arc, the stretch of each event (0 for
 * none), and each stretch's chance that some member fails, were they independent. A stretch of
 * collapses `implies` the one that holds all their closures, or else 0.
 */
export function stretchesOf(wiring, target, chances) {
  const { pairs, ...graph } = chainsOf(wiring, target);
  const arcs = graph.head.length,
    components = chances.length / 2;
  const onArc = listsBy(arcs, (add) => {
    for (let at = 0; at < pairs.length; at += 2)
      if (graph.open[pairs[at]] && chances[pairs[at + 1]] > 0) add(pairs[at], pairs[at + 1]);
  });
  const { group, groups } = groupsOf(onArc, arcs, chances.length);
  const logSurvival = new Float64Array(groups);
  for (let event = 0; event < chances.length; event++) {
    // A collapse that blocks no more than the closure goes without saying.
    if (event >= components && group[event] === group[event - components]) group[event] = 0;
    logSurvival[group[event]] += Math.log1p(-chances[event]);
  }
  const on = listsBy(arcs, (add) => {
    const lastArc = new Int32Array(groups).fill(-1);
    for (let arc = 0; arc < arcs; arc++) {
      forEachOf(onArc, arc, (event) => {
        if (group[event] && lastArc[group[event]] !== arc) add(arc, group[event]);
        lastArc[group[event]] = arc;
      });
    }
  });
  const implies = new Int32Array(groups).fill(-1);
  group.forEach((own, event) => {
    const closure = event < components ? 0 : group[event - components];
    implies[own] = own && (implies[own] < 0 || implies[own] === closure) ? closure : 0;
  });
  const chance = logSurvival.map((value) => -Math.expm1(value));
  return {
    ...graph,
    root: graph.nodes - 1,
    target,
    on,
    stretchOf: group,
    chance,
    implies: implies.map((one) => Math.max(one, 0)),
  };
}
