// What the book adds to JupyterLite: a bar above each notebook, and care of the reader's copies.
// The files that it imports and that are not here are those of ssalt_course/labextension.

import { createBar, mount } from "./bar.js";
import { addStyles, openAsBook } from "./book.js";
import { dropOutdated, isChanged, isOlder, spareName } from "./copies.js";

const KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel";

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

export async function createPlugin(borrow) {
  const [
    { PageConfig },
    { INotebookTracker, NotebookActions },
    { Dialog, showDialog },
    { Widget },
    lite,
  ] = await Promise.all(
    [
      "@jupyterlab/coreutils",
      "@jupyterlab/notebook",
      "@jupyterlab/apputils",
      "@lumino/widgets",
      "@jupyterlite/apputils",
    ].map(borrow),
  );
  const versions = JSON.parse(PageConfig.getOption("ssaltVersions"));
  const base = PageConfig.getBaseUrl();
  const download = listenToKernels(PageConfig);

  function addBar(app, panel) {
    const { context } = panel;
    const name = context.path;
    const contents = app.serviceManager.contents;

    // Jupyter ignores a request to run that comes before Python has started.
    async function runAll({ target: button }) {
      Object.assign(button, { disabled: true, textContent: "Will run all" });
      await pythonReady();
      Object.assign(button, { disabled: false, textContent: "Run all" });
      // Unlike Jupyter's own Run All, this leaves the reader's place on the page alone.
      await NotebookActions.runCells(panel.content, panel.content.widgets, panel.sessionContext);
    }

    async function saveToComputer() {
      await context.ready;
      await context.save();
      await context.download();
    }

    async function getOriginal() {
      await context.ready;
      const address = `${base}notebooks/index.html?path=${encodeURIComponent(name)}`;
      // A copy that has been renamed no longer hides the original.
      if (context.path !== name) return void window.open(address);
      const changed = await isChanged(context.model.toJSON());
      const spare = await spareName(contents, name);
      const { button } = await showDialog({
        title: "Get the book's own notebook?",
        body: changed
          ? `Yours will be kept as ${spare}, under All notebooks.`
          : "You have not changed this one. Its outputs will be cleared.",
        buttons: [Dialog.cancelButton(), Dialog.okButton({ label: "Get the original" })],
      });
      if (!button.accept) return;
      await context.save();
      if (changed) await contents.save(spare, await contents.get(name, { content: true }));
      // Closed first, so that it cannot be saved again.
      panel.dispose();
      await contents.delete(name);
      location.assign(address);
    }

    const ours = Object.hasOwn(versions, name);
    const page = ours ? `book/${name.replace(/\.ipynb$/, ".html")}` : "index.html";
    const bar = createBar(
      [
        ["Run all", runAll],
        ["Download", saveToComputer],
        ...(ours ? [["Get the original", getOriginal]] : []),
      ],
      [
        ["All notebooks", `${base}tree/index.html`],
        ["Back to the book", `${base}../../${page}`],
      ],
    );
    mount(bar.node, panel, Widget);
    const pythonReady = followPython(bar, panel.sessionContext, download);
    const original = async () => (await fetch(`${base}files/${encodeURIComponent(name)}`)).json();
    openAsBook(panel, { bar, NotebookActions, original: ours && original, pythonReady });
    context.ready.then(() => {
      if (ours && isOlder(context.model, versions[name]))
        bar.tell(
          "The book has a newer version of this notebook. This is your own copy, with your " +
            "changes. Get the original opens the newer one, and keeps yours too.",
        );
    });
  }

  return {
    id: "ssalt:book",
    autoStart: true,
    optional: [INotebookTracker, lite.IServiceWorkerManager],
    // Jupyter opens no notebook until this has finished.
    async activate(app, notebooks, serviceWorker) {
      addStyles();
      notebooks?.widgetAdded.connect((_, panel) => addBar(app, panel));
      await Promise.allSettled([
        // A kernel that starts before this cannot see the reader's files.
        navigator.serviceWorker && Promise.race([serviceWorker?.ready, pause(10_000)]),
        dropOutdated(app.serviceManager.contents, versions),
      ]);
    },
  };
}

// Open a channel to this tab's kernels alone; kernel.js is at the other end.
function listenToKernels(PageConfig) {
  const name = `ssalt-${Math.random()}`;
  const settings = JSON.parse(PageConfig.getOption("litePluginSettings"));
  settings[KERNEL].loadPyodideOptions.progressChannel = name;
  PageConfig.setOption("litePluginSettings", JSON.stringify(settings));
  return new BroadcastChannel(name);
}

// Keep the bar's status true. Returns a function that waits until Python can take code.
function followPython(bar, session, download) {
  const waiting = [];
  let starting = true;
  let timer;
  bar.show("Loading Python…", null);
  download.addEventListener("message", ({ data: { text, fraction, failure } }) => {
    if (!starting) return;
    bar.show(text ?? "Python is not running.", fraction);
    if (failure) bar.tell(`${failure} Reloading the page tries again, and keeps your changes.`);
  });
  session.statusChanged.connect((_, status) => {
    clearTimeout(timer);
    if (["starting", "restarting"].includes(status)) starting = true;
    if (status === "idle") starting = false;
    if (starting) return;
    // Python is busy for a moment at each move of a slider, which should not flash a message.
    if (status === "busy") timer = setTimeout(() => bar.show("Python is working…"), 500);
    else if (status === "idle") bar.show("Python is ready. Changes are kept in this browser.");
    else bar.show("Python is not running.");
    for (const resume of waiting.splice(0)) resume();
  });
  return () => starting && new Promise((resume) => waiting.push(resume));
}
