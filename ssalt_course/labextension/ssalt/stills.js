// A live figure dies with its kernel, so a notebook is saved with a still picture in its place.
// ssalt_course/outputs.py does the same for the notebooks that are drawn in the background.

const WIDGET = "application/vnd.jupyter.widget-view+json";

export const isLive = (output) => Boolean(output.data?.[WIDGET]);
export const isStill = (output) => Boolean(output.metadata?.ssalt?.still);

// The still remembers its widget, which is good for as long as the kernel lasts.
export function toStill(output) {
  if (!isLive(output)) return output;
  const { [WIDGET]: widget, ...data } = output.data;
  return { ...output, data, metadata: { ...output.metadata, ssalt: { still: true, widget } } };
}

// `comms` are those that the kernel has open, by id.
export function toLive(output, comms) {
  const { ssalt, ...metadata } = output.metadata ?? {};
  if (!(ssalt?.widget && Object.hasOwn(comms, ssalt.widget.model_id))) return output;
  return { ...output, metadata, data: { ...output.data, [WIDGET]: ssalt.widget } };
}

export function saveStills(model) {
  const toJSON = model.toJSON.bind(model);
  model.toJSON = () => {
    const notebook = toJSON();
    for (const cell of notebook.cells) if (cell.outputs) cell.outputs = cell.outputs.map(toStill);
    return notebook;
  };
}

// Change a cell's outputs behind a copy of the old ones, which stays until the new are drawn.
export function swapOutputs(cell, outputs) {
  const area = cell.outputArea.node;
  const height = area.offsetHeight;
  const cover = height > 0 && area.cloneNode(true);
  cell.model.trusted = true;
  cell.model.outputs.fromJSON(outputs);
  if (!cover) return;
  cover.classList.add("ssalt-cover");
  cover.inert = true;
  Object.assign(cover.style, { left: `${area.offsetLeft}px`, width: `${area.offsetWidth}px` });
  cover.style.top = `${area.offsetTop}px`;
  area.style.minHeight = `${height}px`;
  area.after(cover);
  const plots = outputs.filter((output) => isLive(output) && output.data["image/png"]).length;
  const deadline = Date.now() + 15_000;
  const timer = setInterval(() => {
    const drawn =
      area.querySelectorAll(".ssalt-view[data-shown]").length >= plots &&
      [...area.querySelectorAll("img")].every((image) => image.complete);
    if (!drawn && area.isConnected && Date.now() < deadline) return;
    clearInterval(timer);
    cover.remove();
    area.style.minHeight = "";
  }, 50);
}
