// Remembers the scene from before the reader's latest gesture, to be drawn faintly behind.

const PAUSE = 700; // milliseconds without a change that end a run of key presses
const MOST = 8; // more lines than this would be clutter

export function createGhost(card, signal) {
  let [before, changedAt, held, movedSincePress] = [null, -Infinity, false, false];
  const options = { capture: true, signal };
  const press = (event) => {
    [held, movedSincePress] = [card().contains(event.target), false];
  };
  const release = () => {
    held = false;
  };
  addEventListener("pointerdown", press, options);
  for (const type of ["pointerup", "pointercancel", "keydown"])
    addEventListener(type, release, options);

  return {
    note(old, scene) {
      if (!old || (old.setting === scene.setting && old.seed === scene.seed)) return;
      if (held ? !movedSincePress : performance.now() - changedAt > PAUSE) before = old;
      [changedAt, movedSincePress] = [performance.now(), true];
    },
    marks: (scene) => scene.panels.map((panel, i) => moved(before?.panels[i], panel)),
  };
}

function moved(old, panel) {
  const axes = ({ x, y }) => [x.ends, x.scale, x.label, y.ends, y.scale, y.label].join();
  if (!old || axes(old) !== axes(panel)) return [];
  const few = ({ kind, lines }) => (kind === "points" ? lines[0] : lines).length <= MOST;
  const gone = (mark) => !panel.marks.some(({ x, y }) => x === mark.x && y === mark.y);
  const marks = old.marks.filter(
    (mark) => mark.measures === "xy" && mark.kind !== "arrow" && few(mark) && gone(mark),
  );
  const outlined = ({ look, ...mark }) =>
    mark.kind === "area"
      ? { ...mark, look: { fill: null, stroke: "#555555", width: 0.8, dashes: [] } }
      : { ...mark, look };
  return marks.length <= MOST ? marks.map(outlined) : [];
}
