// An answer stays folded until its prediction is made, and the prediction then stands.
// Jupyter strips forms from Markdown, so they are made here, from what prose.py wrote.

import { element } from "./bar.js";

const letter = (place) => `(${String.fromCharCode(97 + place)})`;
let groups = 0;

export function holdPredictions(notebook) {
  // Kept apart from the page, since Jupyter draws a cell late, and may draw it again.
  const states = new Map();
  const stateOf = (box) => {
    const name = [...box.classList].find((item) => item.startsWith("ssalt-prediction-"));
    if (!states.has(name)) states.set(name, { group: `ssalt-prediction-${groups++}` });
    return states.get(name);
  };
  const dress = () => {
    for (const box of notebook.node.querySelectorAll(
      ".jp-MarkdownOutput :is(.ssalt-predict, .ssalt-reveal):not([data-dressed])",
    )) {
      box.dataset.dressed = "";
      (box.matches(".ssalt-predict") ? ask : reveal)(box, stateOf(box));
    }
  };
  // At most once a frame, since a figure that is being dragged changes the page all the time.
  let frame;
  const observer = new MutationObserver(() => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(dress);
  });
  observer.observe(notebook.node, { childList: true, subtree: true });
  notebook.disposed.connect(() => observer.disconnect());
  dress();
  // Keep a double click on a choice from turning its cell into an editor.
  const stay = (event) => {
    if (event.target.closest?.(".jp-MarkdownOutput :is(summary, label)")) event.stopPropagation();
  };
  notebook.node.parentElement?.addEventListener("dblclick", stay, true);
}

function ask(box, state) {
  const list = box.querySelector(".ssalt-choices");
  if (!list) return;
  Object.assign(list, { role: "radiogroup", ariaLabel: "Your prediction" });
  // Or Jupyter would take the arrow keys, and move to another cell.
  list.dataset.lmSuppressShortcuts = "true";
  state.inputs = [...list.children].map((option, place) => {
    const input = element("input", {
      type: "radio",
      name: state.group,
      checked: state.chosen === place,
      disabled: Boolean(state.stands) && state.chosen !== place,
      onchange() {
        state.chosen = place;
        state.waiting?.remove();
      },
    });
    option.replaceWith(element("label", {}, input, element("span", {}, ...option.childNodes)));
    return input;
  });
}

function reveal(box, state) {
  const options = [...box.querySelectorAll(":scope > details")];
  const right = options.findIndex((option) => option.matches(".right"));
  const verdict = options[right]?.querySelector(":scope > p > strong");
  if (!verdict) return;
  const summary = element("summary", {}, "What happens");
  if (state.chosen === undefined) {
    state.waiting = element(
      "span",
      { className: "waiting" },
      "(first make your prediction, above)",
    );
    summary.append(state.waiting);
  }
  options[right].querySelector("summary").remove();
  box.replaceChildren(element("details", {}, summary, ...options[right].childNodes));
  summary.onclick = (event) => {
    if (state.chosen === undefined && state.inputs) {
      event.preventDefault();
      state.inputs[0].focus();
      return;
    }
    const predicted = `You predicted ${letter(state.chosen)},`;
    if (state.chosen === undefined) verdict.textContent = `The answer is ${letter(right)}.`;
    else if (state.chosen === right) verdict.textContent = `${predicted} and you were right.`;
    else verdict.textContent = `${predicted} but the answer is ${letter(right)}.`;
    state.stands = state.chosen !== undefined;
    for (const input of state.inputs ?? []) input.disabled = !input.checked;
  };
}
