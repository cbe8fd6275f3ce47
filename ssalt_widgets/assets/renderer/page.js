// The host in a page with no kernel: every scene is stored there (see _display/packing.py).

import { createPlot } from "./plot.js";

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { scenes, table } = await new Response(stream).json();
  const fetched = (place) => {
    const value = table[place];
    if (Array.isArray(value)) return value.map(fetched);
    if (value === null || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([name, at]) => [name, fetched(at)]));
  };
  return (index) => fetched(scenes[index]);
}

async function wire(card) {
  const stored = card.querySelector(".ssalt-scenes");
  const sceneAt = await unpack(stored.text);
  const draws = Number(stored.dataset.draws);
  const controls = card.querySelector(".ssalt-controls");
  const fields = [...controls.querySelectorAll("input, select")];
  let draw = 0;

  const show = () => {
    let index = 0;
    for (const field of fields) {
      const texts = field.options
        ? [...field.options].map((option) => option.text)
        : JSON.parse(field.dataset.texts);
      index = index * texts.length + Number(field.value);
      field.nextElementSibling.textContent = texts[field.value];
      if (!field.options) field.ariaValueText = texts[field.value];
    }
    plot.show(sceneAt(index * draws + draw));
  };
  const move = (control, index) => {
    fields.find((field) => field.name === control).value = index;
    show();
  };
  const plot = createPlot(card.querySelector(".ssalt-view"), { move, draws, card: () => card });

  const again = () => {
    draw = (draw + 1) % draws;
    show();
  };
  const actions = {
    again,
    many: () => d3.range(10).forEach(again),
    reset() {
      for (const field of fields) field.value = field.dataset.start;
      draw = 0;
      plot.clearPile();
      show();
    },
  };
  for (const button of controls.querySelectorAll("button")) {
    button.addEventListener("click", actions[button.name]);
  }
  controls.addEventListener("input", show);
  // The site turns the page on an arrow key; inside an explorer, arrows belong to the controls.
  card.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  show();
}

// A page may hold several copies of this script. Each takes the explorers that are still waiting.
for (const card of document.querySelectorAll(".ssalt-explorer:not([data-taken])")) {
  card.dataset.taken = "true";
  wire(card);
}
