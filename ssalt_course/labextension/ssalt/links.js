// Jump to an equation or a section of the same notebook. Jupyter strips the ids that a browser
// would look for, and may not yet have drawn the cell that holds the place.

const frame = () => new Promise(requestAnimationFrame);

export function followLinks(notebook) {
  const follow = (event) => {
    const href = event.target.closest?.(".jp-MarkdownOutput a")?.getAttribute("href");
    if (!href?.startsWith("#")) return;
    const name = href.slice(1);
    const cell = notebook.widgets.find(
      ({ model }) =>
        model.type === "markdown" && model.sharedModel.getSource().includes(`<a id="${name}"`),
    );
    if (!cell) return;
    event.preventDefault();
    event.stopPropagation();
    jump(notebook, cell, `.ssalt-${CSS.escape(name)}`);
  };
  notebook.node.addEventListener("click", follow, true);
  // Keep a double click on a choice from turning its cell into an editor.
  const stay = (event) => {
    if (event.target.closest?.(".jp-MarkdownOutput :is(summary, label)")) event.stopPropagation();
  };
  notebook.node.parentElement?.addEventListener("dblclick", stay, true);
}

async function jump(notebook, cell, selector) {
  // Making a cell the active one unfolds the section that hides it.
  notebook.activeCellIndex = notebook.widgets.indexOf(cell);
  await notebook.scrollToCell(cell).catch(() => {});
  // The cells around it take their true heights over the next few frames.
  let equation;
  for (let turn = 0; turn < 20; turn++) {
    await frame();
    equation = cell.node.querySelector(selector)?.closest("p")?.nextElementSibling;
    equation?.scrollIntoView({ block: "center" });
  }
  equation?.animate({ background: ["#e69f0066", "transparent"] }, 2000);
}
