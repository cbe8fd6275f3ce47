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

// Search fetches each matching page for an excerpt, which a browser forbids in a local folder.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
