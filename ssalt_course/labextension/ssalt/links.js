// Jump to an equation or a section. Jupyter strips the ids that a browser would look for, and its
// own jump misses when the cells above the place have yet to be drawn.

const SETTLED = 1500; // milliseconds in one spot, after which the page has stopped growing
const HANDS = ["wheel", "pointerdown", "keydown", "touchstart"];

export function followLinks(notebook) {
  const follow = (event) => {
    const href = event.target.closest?.(".jp-MarkdownOutput a")?.getAttribute("href");
    const place = href?.startsWith("#") && find(notebook, href);
    if (!place) return;
    event.preventDefault();
    event.stopPropagation();
    jump(notebook, place);
  };
  notebook.node.addEventListener("click", follow, true);

  // Jupyter calls this for a link from another notebook.
  const setFragment = notebook.setFragment.bind(notebook);
  notebook.setFragment = (fragment) => {
    const place = find(notebook, fragment);
    return place ? jump(notebook, place) : setFragment(fragment);
  };
}

// The cell that holds the place, and how to pick the place out once the cell is drawn.
function find(notebook, fragment) {
  const name = new URLSearchParams(`n=${fragment.replace(/^#/, "")}`).get("n");
  for (const cell of notebook.widgets.filter(({ model }) => model.type === "markdown")) {
    const source = cell.model.sharedModel.getSource();
    if (source.match(/^#+ +(.+)/)?.[1].replaceAll(" ", "-") === name)
      return { cell, block: "start", pick: () => cell.node };
    if (source.includes(`<a id="${name}" class="ssalt-`)) {
      const anchor = () => cell.node.querySelector(`.ssalt-${CSS.escape(name)}`);
      return { cell, block: "center", pick: () => anchor()?.closest("p")?.nextElementSibling };
    }
  }
}

// Not scrollIntoView, which would also scroll the text inside its own cell.
function bringUp(page, top, block) {
  const room = block === "center" ? page.clientHeight / 3 : 0;
  page.scrollTop += Math.round(top - page.getBoundingClientRect().top - room);
}

async function jump(notebook, { cell, block, pick }) {
  let free = true; // until the reader takes over
  const letGo = () => {
    free = false;
  };
  for (const type of HANDS) addEventListener(type, letGo, true);
  // Making a cell the active one unfolds the section that hides it.
  notebook.activeCellIndex = notebook.widgets.indexOf(cell);
  let [spot, since, frames, marked] = [undefined, Date.now(), 0, block !== "center"];
  // A notebook that a link has just opened is hidden at first.
  while (free && !notebook.isVisible && !notebook.isDisposed)
    await new Promise(requestAnimationFrame);
  while (free && notebook.isVisible && (frames++ < 30 || Date.now() - since < SETTLED)) {
    const target = cell.node.isConnected && cell.node.offsetHeight > 0 && pick();
    const top = target ? Math.round(target.getBoundingClientRect().top) : undefined;
    if (top !== spot) [since, frames] = [Date.now(), 0];
    if (target) bringUp(notebook.outerNode, top, block);
    else notebook.scrollToCell(cell).catch(() => {});
    spot = target ? Math.round(target.getBoundingClientRect().top) : undefined;
    if (target && !marked) marked = target.animate({ background: ["#e69f0066", "#0000"] }, 2500);
    await new Promise(requestAnimationFrame);
  }
  for (const type of HANDS) removeEventListener(type, letGo, true);
}
