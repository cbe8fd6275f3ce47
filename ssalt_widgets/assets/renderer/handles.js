// The knobs that move a control from the plot. They are HTML elements laid over the SVG, so they
// keep the focus and the pointer while it is redrawn.

import { GRID, numbers } from "./scene.js";

const PATIENCE = 1500; // milliseconds for which a knob trusts the reader over a late scene

export function drawHandles(layer, frames, move) {
  const handles = frames.flatMap((frame, index) =>
    frame.panel.handles.map((handle) => ({
      ...handle,
      frame,
      key: `${index} ${handle.control}`,
      stops: numbers(handle.stops).map((stop) => stop / GRID),
      texts: handle.texts.split(" "),
    })),
  );
  layer
    .selectAll(".ssalt-handle")
    .data(handles, (handle) => handle.key)
    .join((enter) => enter.append(() => createKnob(move)))
    .each(function (handle) {
      this.follow(handle);
    });
}

function createKnob(move) {
  const knob = document.createElement("div");
  Object.assign(knob, { className: "ssalt-handle", tabIndex: 0, role: "slider" });
  const symbol = new Text();
  knob.append(symbol, document.createElement("span"));
  let [handle, index, askedAt, grip] = [null, 0, -Infinity, null];

  const place = () => {
    const [along, across] = [handle.stops[index], (handle.at ?? 0) / GRID];
    const [x, y] = handle.frame.pixel(handle.along === "x" ? [along, across] : [across, along]);
    Object.assign(knob.style, { left: `${x}px`, top: `${y}px` });
    knob.ariaValueNow = knob.ariaValueText = handle.texts[index];
  };

  const ask = (wanted) => {
    const next = Math.max(0, Math.min(handle.stops.length - 1, wanted));
    if (next === index) return;
    [index, askedAt] = [next, performance.now()];
    place();
    move(handle.control, index);
  };

  knob.follow = (latest) => {
    handle = latest;
    if (handle.index === index) askedAt = -Infinity;
    if (grip === null && performance.now() - askedAt > PATIENCE) index = handle.index;
    symbol.data = handle.symbol;
    Object.assign(knob.dataset, { along: handle.along, control: handle.control });
    knob.ariaLabel = `${handle.label}, on the plot`;
    knob.ariaOrientation = handle.along === "x" ? "horizontal" : "vertical";
    [knob.ariaValueMin, knob.ariaValueMax] = [handle.texts[0], handle.texts.at(-1)];
    place();
  };

  const fraction = (event) => {
    const [x, y] = d3.pointer(event, knob.parentNode);
    return handle.along === "x" ? handle.frame.x.invert(x) : handle.frame.y.invert(y);
  };
  knob.addEventListener("pointerdown", (event) => {
    knob.setPointerCapture(event.pointerId);
    grip = fraction(event) - handle.stops[index]; // or the knob would jump to centre itself
  });
  knob.addEventListener("pointermove", (event) => {
    if (grip === null) return;
    const wanted = fraction(event) - grip;
    ask(d3.leastIndex(handle.stops, (stop) => Math.abs(stop - wanted)));
  });
  knob.addEventListener("lostpointercapture", () => {
    grip = null;
  });
  // JupyterLab would start to select or drag the cell.
  knob.addEventListener("mousedown", (event) => event.stopPropagation());

  // JupyterLab takes the arrow keys for its own shortcuts unless an element says otherwise.
  knob.dataset.lmSuppressShortcuts = "true";
  knob.addEventListener("keydown", (event) => {
    const count = handle.stops.length;
    const forward = handle.stops.at(-1) >= handle.stops[0] ? 1 : -1;
    const leap = Math.ceil(count / 10);
    const step = {
      ArrowRight: forward,
      ArrowUp: forward,
      ArrowLeft: -forward,
      ArrowDown: -forward,
      PageUp: leap,
      PageDown: -leap,
      End: count,
      Home: -count,
    }[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    ask(index + step);
  });
  return knob;
}
