// Brings out the selected thing, and the cuts behind it.

import { setFont } from "./backdrop.js";
import { middleOf } from "./geometry.js";
import { restroke, traceLink } from "./paint.js";
import { INK } from "./state.js";
import { drawSymbol } from "./symbols.js";

const CHOSEN_CUT = "#e0007a";
const OTHER_CUT = "#3b4654";

export function paintSelection(pen, view, state) {
  const { layer, row } = state.selected;
  const { colour } = state.reading(state.selected);
  pen.lineCap = pen.lineJoin = "round";
  if (layer.key === "links") {
    pen.beginPath();
    traceLink(pen, view, layer.table, row);
    restroke(pen, [INK, 11], ["#fff", 8], [colour, 4]);
    return;
  }
  const x = view.px(layer.table.x[row]),
    y = view.py(layer.table.y[row]);
  drawSymbol(pen, "circle", x, y, 12.5, INK);
  drawSymbol(pen, "circle", x, y, 9, "#fff");
  drawSymbol(pen, layer.shape, x, y, 6, colour);
}

/** Fade the network, and draw the cuts; the chosen one last, in colour and with its number. */
export function paintCuts(pen, view, { cuts, cut: chosen, layers }) {
  pen.globalCompositeOperation = "destination-out";
  pen.fillStyle = "#00000080";
  pen.fillRect(0, 0, view.width, view.height);
  pen.globalCompositeOperation = "source-over";
  pen.lineCap = pen.lineJoin = "round";
  const others = cuts.filter((cut) => cut !== chosen);
  const colourOf = (cut) => (cut === chosen ? CHOSEN_CUT : OTHER_CUT);
  for (const cut of [...others.toReversed(), chosen]) {
    const width = cut === chosen ? 4.5 : 2.5;
    pen.beginPath();
    for (const link of cut.links) traceLink(pen, view, layers.links.table, link);
    restroke(pen, ["#fff", width + 3], [colourOf(cut), width]);
    for (const { layer, row } of cut.stretches.flatMap(({ things }) => things)) {
      if (layer.key === "links") continue;
      const [x, y] = middleOf(layer.table, row);
      drawSymbol(pen, "diamond", view.px(x), view.py(y), width + 3.5, colourOf(cut));
    }
  }
  setFont(pen, "700 11px", "center");
  for (const { things } of chosen.stretches) {
    const [x, y] = middleOf(things[0].layer.table, things[0].row);
    drawSymbol(pen, "circle", view.px(x) + 13, view.py(y) - 15, 8, CHOSEN_CUT);
    pen.fillStyle = "#fff";
    pen.fillText(cuts.indexOf(chosen) + 1, view.px(x) + 13, view.py(y) - 14.5);
  }
}
