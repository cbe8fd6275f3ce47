// Reads off the values of whichever line or point is under the pointer.

import { GRID } from "./scene.js";

const REACH = 22; // pixels

export function showValues(tip, dot, pointer, layout, legend) {
  const frame = layout.frames.find(({ x, y }) =>
    [x.invert(pointer[0]), y.invert(pointer[1])].every((at) => at > -0.01 && at < 1.01),
  );
  const found = frame && nearest(frame, pointer);
  const lines = found ? describe(found, frame, legend) : [];
  tip.hidden = dot.hidden = lines.length === 0;
  if (tip.hidden) return;
  tip.textContent = lines.join("\n");
  const [x, y] = found.pixel;
  Object.assign(dot.style, { left: `${x}px`, top: `${y}px` });
  const left = Math.max(0, Math.min(layout.width - tip.offsetWidth, x - tip.offsetWidth / 2));
  const above = y - tip.offsetHeight - 14;
  Object.assign(tip.style, { left: `${left}px`, top: `${above >= 0 ? above : y + 18}px` });
}

function nearest(frame, pointer) {
  let best = null;
  for (const mark of frame.panel.marks.filter(({ measures }) => measures)) {
    for (const run of mark.lines.map((points) => points.map(frame.pixel))) {
      const isPoints = mark.kind === "points";
      for (const pixel of isPoints ? run : d3.pairs(run, (a, b) => closest(a, b, pointer))) {
        // A point wins over the line that passes through it.
        const distance = Math.hypot(pixel[0] - pointer[0], pixel[1] - pointer[1]) - 6 * isPoints;
        if (distance <= (best?.distance ?? REACH)) best = { mark, pixel, distance };
      }
    }
  }
  return best;
}

function closest([ax, ay], [bx, by], [x, y]) {
  const [dx, dy] = [bx - ax, by - ay];
  const t = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy) || 0));
  return [ax + t * dx, ay + t * dy];
}

function describe({ mark, pixel }, frame, legend) {
  const values = ["x", "y"].flatMap((axis, i) => {
    const ruler = frame.panel[axis];
    const text = mark.measures.includes(axis) && valueAt(ruler, frame[axis].invert(pixel[i]));
    const label = ruler.label.replaceAll("\n", " ");
    return text ? [label ? `${label}: ${text}` : text] : [];
  });
  const alike = (look) =>
    ["fill", "stroke"].every((part) => look[part] === mark.look[part]) &&
    look.dashes.length > 0 === mark.look.dashes.length > 0 &&
    Boolean(look.symbol) === Boolean(mark.look.symbol);
  const entries = [...frame.panel.legend, ...legend].filter(({ looks }) => looks.some(alike));
  const name = mark.name || (entries.length === 1 && entries[0].text);
  return name ? [name, ...values] : values;
}

// How each scale spreads its values along the axis, and the way back.
const SCALES = {
  linear: [(value) => value, (place) => place],
  log: [Math.log, Math.exp],
  logit: [(value) => Math.log(value / (1 - value)), (place) => 1 / (1 + Math.exp(-place))],
};

function valueAt(ruler, fraction) {
  if (ruler.reads === "name") {
    return ruler.ticks.find(([at]) => Math.abs(at / GRID - fraction) < 0.005)?.[1];
  }
  if (!(ruler.reads && ruler.scale in SCALES)) return null;
  const [spread, gather] = SCALES[ruler.scale];
  const factor = ruler.reads === "percent" ? 100 : 1;
  const at = (along) => factor * gather(d3.interpolateNumber(...ruler.ends.map(spread))(along));
  // Positions were rounded on their way here, so show no digit that the rounding could change.
  const decimals = Math.floor(-Math.log10(Math.abs(at(fraction + 1 / GRID) - at(fraction))));
  const value = Math.round(at(fraction) * 10 ** decimals) / 10 ** decimals;
  return d3.format(`,.${Math.max(0, decimals)}f`)(value) + (factor === 100 ? "%" : "");
}
