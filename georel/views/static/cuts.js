// A node's likeliest minimal cuts: sets of stretches that cut it off if each loses a member.
//
// A stretch costs −ln of its chance. A flow that charges each stretch for all that passes it, up to
// its cost, bounds the cost of every cut from below, and where it jams there is a cut. It is the
// cheapest unless a stretch lies on several arcs, as a bridge may. The other cuts are split into
// branches by the first member of this one that they lack (Lawler, 1972), least bound first.

import { stretchesOf } from "./stretches.js";

const LEAST_COST = 1e-6;
const TRACE = 1e-10;
/** The arcs that a search may look at: a few seconds' worth. */
const MOST_WORK = 1.5e8;
const MOST_BRANCHES = 20000;

/**
 * Yields whenever it can pause. Returns up to `most` cuts, each with its `chance` and its
 * `stretches` of `events`, and whether it is `proven` that no other cut is likelier.
 */
export function* likeliestCuts(wiring, target, chances, most) {
  const graph = stretchesOf(wiring, target, chances);
  const flow = new CutFlow(graph);
  const found = new Map(),
    waiting = [{ bound: 0, down: [], up: [] }];
  let best = [];
  const settled = () => !(waiting.at(-1)?.bound < (best[most - 1]?.cost ?? Infinity) - 1e-9);
  for (let turn = 0; !settled() && turn < MOST_BRANCHES; turn++) {
    const branch = waiting.at(-1);
    const passed = yield* flow.fill(branch);
    if (flow.work > MOST_WORK) break;
    waiting.pop();
    if (passed === Infinity) continue;
    const members = flow.leanCut(branch.down);
    if (!found.has(String(members))) {
      const cut = cutOf(graph, flow, members, chances);
      found.set(String(members), cut);
      if (cut) best = [...best, cut].sort((a, b) => a.cost - b.cost).slice(0, most);
    }
    const bound = Math.max(branch.bound, passed + flow.costOf(branch.down));
    const free = members.filter((stretch) => !branch.down.includes(stretch));
    const branches = free.map((stretch, i) => ({
      bound,
      down: [...branch.down, ...free.slice(0, i)],
      up: [...branch.up, stretch],
    }));
    const place = waiting.findLastIndex((other) => other.bound >= bound) + 1;
    waiting.splice(place, 0, ...branches.reverse());
  }
  return { cuts: best, proven: settled() };
}

/** A cut with its events, or null if it asks for collapses where closures would do. */
function cutOf({ stretchOf, chance }, flow, members, chances) {
  const components = chances.length / 2;
  const stretches = new Map(members.map((one) => [one, { chance: chance[one], events: [] }]));
  stretchOf.forEach((stretch, event) => stretch && stretches.get(stretch)?.events.push(event));
  flow.work += stretchOf.length;
  for (const [stretch, { events }] of stretches) {
    const others = members.filter((other) => other !== stretch);
    const needless = (event) =>
      event >= components && flow.isCut([...others, stretchOf[event - components]]);
    if (events.every(needless)) return null;
    events.sort((a, b) => chances[b] - chances[a]);
  }
  return {
    cost: flow.costOf(members),
    chance: members.reduce((product, one) => product * chance[one], 1),
    stretches: [...stretches.values()].sort((a, b) => b.chance - a.chance),
  };
}

/** Dinic's method, with the arcs of a stretch drawing on one `spare` capacity. */
class CutFlow {
  constructor(graph) {
    this.graph = graph;
    this.cost = graph.chance.map((chance) => Math.max(-Math.log(chance), LEAST_COST));
    this.spare = new Float64Array(this.cost.length);
    this.uses = new Int32Array(this.cost.length);
    this.flow = new Float64Array(graph.head.length);
    [this.level, this.next, this.queue] = [0, 0, 0].map(() => new Int32Array(graph.nodes));
    this.size = this.work = 0;
  }

  costOf(stretches) {
    return stretches.reduce((sum, stretch) => sum + this.cost[stretch], 0);
  }

  /** What more an arc can take: first, what undoes a flow the other way. */
  room(arc) {
    if (this.flow[arc ^ 1] > TRACE) return this.flow[arc ^ 1];
    const { open, on } = this.graph;
    let least = open[arc] ? Infinity : 0;
    for (let at = on.first[arc]; at < on.first[arc + 1]; at++)
      least = Math.min(least, this.spare[on.items[at]]);
    return least;
  }

  /** Number the nodes from 1 by their steps to the target, and say if the root is among them. */
  measure(usable) {
    const { level, queue, next } = this;
    const { head, out, root, target } = this.graph;
    for (let i = 0; i < this.size; i++) level[queue[i]] = 0;
    let size = 1;
    queue[0] = target;
    level[target] = 1;
    for (let i = 0; i < size && !level[root]; i++) {
      const node = queue[i];
      for (let at = out.first[node]; at < out.first[node + 1]; at++) {
        const arc = out.items[at],
          other = head[arc];
        if (level[other] || !usable(arc ^ 1)) continue;
        level[other] = level[node] + 1;
        next[other] = out.first[other];
        queue[size++] = other;
      }
      this.work += out.first[node + 1] - out.first[node];
    }
    this.size = size;
    return level[root] > 0;
  }

  /** The flow that passes when the stretches `down` have failed and those `up` cannot. */
  *fill({ down, up }) {
    this.spare.set(this.cost);
    for (const stretch of down) this.spare[stretch] = 0;
    for (const stretch of up) this.spare[stretch] = Infinity;
    this.flow.fill(0);
    let passed = 0;
    const usable = (arc) => this.room(arc) > TRACE;
    while (passed < Infinity && this.work <= MOST_WORK && this.measure(usable)) {
      for (let path; passed < Infinity && (path = this.path());) passed += this.send(path);
      yield;
    }
    return passed;
  }

  /** The arcs of a shortest way from the root that has room, or null. */
  path() {
    const { level, next } = this;
    const { head, out, root, target } = this.graph;
    const path = [];
    for (let node = root; node !== target; this.work++) {
      const arc = out.items[next[node]];
      if (next[node] === out.first[node + 1]) {
        if (node === root) return null;
        node = head[path.pop() ^ 1];
        next[node]++;
      } else if (level[head[arc]] === level[node] - 1 && this.room(arc) > TRACE) {
        path.push(arc);
        node = head[arc];
      } else next[node]++;
    }
    return path;
  }

  /** Send all that a path can take, and give the amount. */
  send(path) {
    const { flow, spare, uses } = this,
      { on } = this.graph;
    const touched = [];
    let amount = Infinity;
    for (const arc of path) {
      const undoes = flow[arc ^ 1] > TRACE,
        charged = undoes ? arc ^ 1 : arc;
      if (undoes) amount = Math.min(amount, flow[charged]);
      for (let at = on.first[charged]; at < on.first[charged + 1]; at++) {
        uses[on.items[at]] += undoes ? -1 : 1;
        touched.push(on.items[at]);
      }
    }
    for (const one of touched) if (uses[one] > 0) amount = Math.min(amount, spare[one] / uses[one]);
    for (const one of touched) {
      spare[one] -= amount * uses[one];
      uses[one] = 0;
    }
    for (const arc of path) {
      if (flow[arc ^ 1] > TRACE) flow[arc ^ 1] -= amount;
      else flow[arc] += amount;
    }
    this.work += 8 * path.length;
    return amount;
  }

  isCut(stretches) {
    const { uses } = this,
      { open, on } = this.graph;
    for (const stretch of stretches) uses[stretch] = 1;
    const joined = this.measure((arc) => {
      for (let at = on.first[arc]; at < on.first[arc + 1]; at++)
        if (uses[on.items[at]]) return false;
      return open[arc];
    });
    for (const stretch of stretches) uses[stretch] = 0;
    return !joined;
  }

  /** The stretches at which the flow has jammed, less any that the cut can do without. */
  leanCut(down) {
    const { level, queue, spare, cost } = this,
      { head, out, on } = this.graph;
    const full = new Set();
    for (const node of queue.subarray(0, this.size)) {
      for (let at = out.first[node]; at < out.first[node + 1]; at++) {
        const arc = out.items[at] ^ 1;
        if (level[head[arc ^ 1]]) continue;
        for (const stretch of on.items.subarray(on.first[arc], on.first[arc + 1]))
          if (spare[stretch] <= TRACE) full.add(stretch);
      }
    }
    const dearness = (stretch) => (down.includes(stretch) ? 0 : cost[stretch]);
    let members = [...full].sort((a, b) => dearness(b) - dearness(a));
    for (const stretch of members) {
      const rest = members.filter((other) => other !== stretch);
      if (this.isCut(rest)) members = rest;
    }
    return members.sort((a, b) => a - b);
  }
}
