// A node's likeliest minimal cuts: sets of stretches that cut it off if each loses a member.
//
// A flow finds one cut. The others are split into branches by the first member of it that they lack
// (Lawler's method), and the branch with the least bound on its cost is searched first.

import { CutFlow } from "./jam.js";
import { stretchesOf } from "./stretches.js";

const MOST_BRANCHES = 20000;

/**
 * Returns up to `most` cuts, each with its `chance` and its `stretches` of `events`, and whether it
 * is `proven` that no other cut is likelier. Yields when it can pause: nothing, or the best so far.
 */
export function* likeliestCuts(wiring, target, chances, most) {
  const graph = stretchesOf(wiring, target, chances);
  const flow = new CutFlow(graph);
  const found = new Set(),
    waiting = [{ bound: 0, down: [], up: [] }];
  let best = [];
  const bar = () => (best[most - 1]?.cost ?? Infinity) - 1e-9;
  const settled = () => !(waiting.at(-1)?.bound < bar());
  for (let turn = 0; !settled() && turn < MOST_BRANCHES; turn++) {
    const branch = waiting.at(-1);
    const passed = yield* flow.fill(branch);
    if (flow.spent) break;
    waiting.pop();
    if (passed === Infinity) continue;
    const members = flow.leanCut(branch.down);
    if (!found.has(String(members))) {
      found.add(String(members));
      const cost = members.reduce((sum, one) => sum + flow.cost[one], 0);
      if (cost < bar()) {
        best = [...best, { cost, ...cutOf(graph, members, chances) }];
        yield { cuts: (best = best.sort((a, b) => a.cost - b.cost).slice(0, most)) };
      }
    }
    const bound = Math.max(branch.bound, passed);
    const implied = new Set(members.flatMap((one) => [graph.implies[one], one]));
    const free = [...implied].filter((stretch) => stretch && !branch.down.includes(stretch));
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

function cutOf({ stretchOf, chance }, members, chances) {
  const stretches = new Map(members.map((one) => [one, { chance: chance[one], events: [] }]));
  stretchOf.forEach((stretch, event) => stretch && stretches.get(stretch)?.events.push(event));
  for (const one of stretches.values())
    one.chances = one.events.sort((a, b) => chances[b] - chances[a]).map((event) => chances[event]);
  return {
    chance: members.reduce((product, one) => product * chance[one], 1),
    stretches: [...stretches.values()].sort((a, b) => b.chance - a.chance),
  };
}
