// Shows the precomputed frame that matches the controls. Every explorer carries a copy of this
// script, and each copy wires up whichever explorers are still waiting.
for (const card of document.querySelectorAll(".ssalt-explorer:not([data-ready])")) {
  card.dataset.ready = "true";
  const find = (selector) => card.querySelector(selector);
  const { images, frames, draws } = JSON.parse(find("script[type='application/json']").text);
  const fields = [...card.querySelectorAll("input, select")];
  let draw = 0;

  const show = () => {
    let index = 0;
    for (const field of fields) {
      const texts = field.options
        ? [...field.options].map((option) => option.text)
        : JSON.parse(field.dataset.texts);
      index = index * texts.length + Number(field.value);
      field.nextElementSibling.textContent = texts[field.value];
      if (!field.options) field.setAttribute("aria-valuetext", texts[field.value]);
    }
    const [backdrop, layer, reading] = frames[index * draws + draw];
    find(".ssalt-backdrop").src = images[backdrop];
    find(".ssalt-frame").src = images[layer];
    find(".ssalt-frame").alt = reading;
    find(".ssalt-reading").textContent = reading;
  };

  card.addEventListener("input", show);
  // The site turns the page on an arrow key; inside an explorer, arrows belong to the controls.
  card.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
  find("button[name=again]")?.addEventListener("click", () => {
    draw = (draw + 1) % draws;
    show();
  });
  find("button[name=reset]").addEventListener("click", () => {
    for (const field of fields) field.value = field.dataset.start;
    draw = 0;
    show();
  });
  show();
}
