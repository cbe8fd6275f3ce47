// Whatever scrolls sideways must be reachable from the keyboard.
function focusWhatScrolls() {
  for (const node of document.querySelectorAll("article :is(div, pre, table, span.math)")) {
    const scrolls = ["auto", "scroll"].includes(getComputedStyle(node).overflowX);
    if (scrolls && node.scrollWidth > node.clientWidth) node.tabIndex = 0;
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  focusWhatScrolls();
  addEventListener("resize", focusWhatScrolls);
  document.addEventListener("toggle", (event) => event.target.open && focusWhatScrolls(), true);
});

// An answer stays folded until its prediction is made, and the prediction then stands.
const reveals = document.querySelectorAll("details.reveal");
document.querySelectorAll(".predict").forEach((prediction, index) => {
  const reveal = reveals[index];
  const summary = reveal.querySelector("summary");
  const waiting = Object.assign(document.createElement("span"), {
    className: "waiting",
    textContent: "(first make your prediction, above)",
  });
  summary.append(waiting);
  prediction.addEventListener("change", () => waiting.remove());
  summary.addEventListener("click", (event) => {
    const choices = [...prediction.querySelectorAll("input")];
    const chosen = choices.find((choice) => choice.checked);
    if (!chosen) {
      event.preventDefault();
      choices[0].focus();
      return;
    }
    const right = choices.find((choice) => "right" in choice.dataset);
    reveal.querySelector(".verdict").textContent =
      chosen === right
        ? `You predicted ${chosen.value}, and you were right.`
        : `You predicted ${chosen.value}, but the answer is ${right.value}.`;
    for (const choice of choices) choice.disabled = choice !== chosen;
  });
  // The site turns the page on an arrow key, but here the arrows move among the choices.
  prediction.addEventListener("keydown", (event) => {
    if (event.key.startsWith("Arrow")) event.stopPropagation();
  });
});

// Search fetches each matching page for an excerpt, which a browser forbids in a local folder.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
