// Reads a scene as Python writes it (see ssalt_widgets/_drawing). Positions become fractions of
// the axes.

export const GRID = 2000;

export const numbers = (text) => text.split(" ").map(Number);

export function readScene(scene) {
  const panels = scene.panels.map((panel) => ({
    ...panel,
    marks: panel.marks.map((mark) => ({ ...mark, lines: unbrokenRuns(mark) })),
  }));
  return { ...scene, panels };
}

function unbrokenRuns(mark) {
  const [xs, ys] = [mark.x, mark.y].map((differences) => d3.cumsum(numbers(differences)));
  const points = Array.from(xs, (x, i) => [x / GRID, ys[i] / GRID]);
  return mark.runs ? numbers(mark.runs).map((length) => points.splice(0, length)) : [points];
}
