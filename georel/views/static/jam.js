// A flow to the target that charges each stretch for all that passes it, up to its cost: −ln of
// its chance. What gets through bounds the cost of every cut from below, and where it jams there is
// a cut. That is the cheapest, unless a stretch lies on several arcs, as a bridge may.

const LEAST_COST = 1e-6;
const TRACE = 1e-10;
/** The arcs that a search may look at: a few seconds' worth. */
const MOST_WORK = 1.5e8;

/** Dinic's method, with the arcs of a stretch drawing on one `spare` capacity. */
export class CutFlow {
  constructor(graph) {
    this.graph = graph;
    this.cost = graph.chance.map((chance) => Math.max(-Math.log(chance), LEAST_COST));
    this.spare = new Float64Array(this.cost.length);
    this.uses = new Int32Array(this.cost.length);
    this.flow = new Float64Array(graph.head.length);
    [this.level, this.next, this.queue] = [0, 0, 0].map(() => new Int32Array(graph.nodes));
    this.collapses = [...graph.implies.keys()].filter((stretch) => graph.implies[stretch]);
    this.size = this.work = 0;
  }

  get spent() {
    return this.work > MOST_WORK;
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

  /** The least cost of a cut in which the stretches `down` fail and those `up` do not. */
  *fill({ down, up }) {
    const { spare, cost, collapses } = this,
      { implies } = this.graph;
    spare.set(cost);
    for (const stretch of up) spare[stretch] = Infinity;
    // A collapse needs its closure, and once that is paid for costs only the difference.
    for (const one of collapses) {
      if (spare[implies[one]] === Infinity) spare[one] = Infinity;
      else if (down.includes(implies[one]))
        spare[one] = Math.max(spare[one] - cost[implies[one]], 0);
    }
    let passed = down.reduce((sum, stretch) => sum + spare[stretch], 0);
    for (const stretch of down) spare[stretch] = 0;
    this.flow.fill(0);
    const usable = (arc) => this.room(arc) > TRACE;
    while (passed < Infinity && !this.spent && this.measure(usable)) {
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
    // A path that meets a stretch twice need pay only once, provided that it is never undone.
    const fixed = amount === Infinity && touched.some((one) => uses[one] > 1);
    if (fixed) for (const one of touched) uses[one] = 1;
    for (const one of touched) if (uses[one] > 0) amount = Math.min(amount, spare[one] / uses[one]);
    for (const one of touched) {
      spare[one] -= amount * uses[one];
      uses[one] = 0;
    }
    for (const arc of fixed ? [] : path) {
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

  /** The stretches at which the flow has jammed, less those not needed; a closure where one will do. */
  leanCut(down) {
    const { level, queue, spare, cost } = this,
      { head, out, on, implies } = this.graph;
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
    for (const waiting = [...members]; waiting.length;) {
      const stretch = waiting.shift();
      const rest = members.filter((other) => other !== stretch);
      const closure = implies[stretch];
      if (this.isCut(rest)) members = rest;
      else if (closure && this.isCut([...rest, closure])) {
        members = [...new Set([...rest, closure])];
        if (!waiting.includes(closure)) waiting.push(closure);
      }
    }
    return members.sort((a, b) => a - b);
  }
}
