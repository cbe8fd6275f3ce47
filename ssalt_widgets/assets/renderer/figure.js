// Draws a scene that has been laid out into an SVG element. Text is slow to set, so the scenery
// (titles, legends and axes) is drawn again only when it has changed.

import { drawLabels } from "./labels.js";
import { TICK } from "./layout.js";
import { drawLegend } from "./legend.js";
import { drawMark } from "./marks.js";
import { widest, write } from "./text.js";

// Returns a function that draws a layout. Its `ghosts` has the marks of the last setting, for each
// panel. Moving marks are shown only as far along the x axis as `until`.
export function createFigure(svg) {
  const id = `ssalt-${Math.random().toString(36).slice(2)}`;
  let drawn = {};
  return (layout, theme, ghosts, until) => {
    const scenery = JSON.stringify(layout, (key, value) =>
      key === "marks" || key === "handles" ? undefined : value,
    );
    if (scenery !== drawn.scenery || theme !== drawn.theme) drawScenery(svg, layout, theme);
    drawn = { scenery, theme };
    svg.selectAll(".ssalt-marks").each(function (_, index) {
      const options = { ghosts: ghosts[index] ?? [], until, id: `${id}-${index}` };
      drawMarks(d3.select(this), layout.frames[index], options, theme);
    });
  };
}

function drawScenery(svg, { width, height, title, legend, frames }, theme) {
  const { line } = theme;
  const heading = (parent, lines, x, top) =>
    write(parent, lines, { x, top, anchor: "start", line }).attr("font-weight", 600);
  svg.selectChildren().remove();
  svg.attr("viewBox", `0 0 ${width} ${height}`).attr("width", width).attr("height", height);
  svg.attr("font-size", theme.fontSize).attr("fill", theme.ink);
  heading(svg, title, 0, 0);
  drawLegend(svg, legend, 0, title.length * line, theme);
  for (const frame of frames) {
    const group = svg.append("g").attr("class", "ssalt-panel");
    const top = frame.top - frame.head - 7;
    heading(group, frame.title, frame.indent, top);
    drawLegend(group, frame.legend, frame.indent, top + frame.title.length * line, theme);
    if (frame.panel.framed) drawAxes(group, frame, width, theme);
    group.append("g").attr("class", "ssalt-marks");
  }
}

function drawMarks(group, frame, { ghosts, until, id }, theme) {
  group.selectChildren().remove();
  const whole = clipped(group, frame, 1, id);
  const past = until < 1 ? clipped(group, frame, until, `${id}-past`) : whole;
  const ghost = group.append("g").attr("class", "ssalt-ghost");
  for (const mark of ghosts) drawMark(ghost, mark, whole, theme);
  const marks = frame.panel.marks.flatMap((mark) => soFar(mark, until));
  const labels = marks.filter(({ kind }) => kind === "text");
  for (const mark of marks.filter(({ kind }) => kind !== "text")) {
    drawMark(group, mark, mark.moving ? past : whole, theme);
  }
  drawLabels(group, labels, frame, theme);
  if (until < 1) {
    const hand = `M${frame.x(until)},${frame.top}v${frame.height}`;
    group.append("path").attr("d", hand).attr("stroke", theme.ink);
  }
}

function clipped(group, frame, until, id) {
  const [width, height] = [until * frame.width + 1, frame.height + 2];
  const outline = `M${frame.left - 1},${frame.top - 1}h${width}v${height}h${-width}Z`;
  group.append("clipPath").attr("id", id).append("path").attr("d", outline);
  return { ...frame, clip: `url(#${id})` };
}

// Lines are cut off by their clip path, but points and labels appear whole or not at all.
function soFar(mark, until) {
  if (until >= 1 || !mark.moving || mark.runs) return [mark];
  const past = mark.lines[0].filter(([x]) => x <= until);
  if (mark.kind === "points") return [{ ...mark, lines: [past] }];
  return past.length === mark.lines[0].length ? [mark] : [];
}

function drawAxes(group, frame, width, theme) {
  const { line } = theme;
  const bottom = frame.top + frame.height;
  const rule = (axis, ticks, [x, y], across) => {
    axis
      .tickValues(ticks.map((tick) => tick.at))
      .tickSizeOuter(0)
      .tickSizeInner(TICK);
    const drawn = group.append("g").attr("transform", `translate(${x},${y})`).call(axis);
    drawn.selectAll("text").remove(); // ours can take several lines
    if (across)
      drawn.selectAll(".tick").append("path").attr("class", "ssalt-grid").attr("d", across);
  };
  const { x, y } = frame.panel;
  rule(d3.axisBottom(frame.x), frame.xTicks, [0, bottom], x.grid && `M0,0v${-frame.height}`);
  rule(d3.axisLeft(frame.y), frame.yTicks, [frame.left, 0], y.grid && `M0,0h${frame.width}`);

  const below = bottom + TICK + frame.xPadding - 1;
  for (const { at, lines } of frame.xTicks) {
    const half = widest(lines, theme.measure) / 2;
    const middle = Math.max(half, Math.min(width - half, frame.x(at)));
    write(group, lines, { x: middle, top: below, anchor: "middle", line });
  }
  const beside = frame.left - TICK - frame.yPadding;
  for (const { at, lines } of frame.yTicks) {
    const top = frame.y(at) - (lines.length * line) / 2;
    write(group, lines, { x: beside, top, anchor: "end", line });
  }
  const top = below + frame.numberRows * line + 1;
  write(group, frame.xLabel, { x: frame.x(0.5), top, anchor: "middle", line });
  const turned = `translate(${frame.left - frame.margin},${frame.y(0.5)}) rotate(-90)`;
  write(group, frame.yLabel, { x: 0, top: 0, anchor: "middle", line }).attr("transform", turned);
}
