// What the book adds to the JupyterLab of `ssalt lab`.

import { createBar, mount } from "./bar.js";
import { addStyles, openAsBook } from "./book.js";

export async function createPlugin(borrow) {
  const [{ PageConfig }, { INotebookTracker, NotebookActions }, { ServerConnection }, { Widget }] =
    await Promise.all(
      [
        "@jupyterlab/coreutils",
        "@jupyterlab/notebook",
        "@jupyterlab/services",
        "@lumino/widgets",
      ].map(borrow),
    );
  const names = JSON.parse(PageConfig.getOption("ssaltNotebooks"));

  function open(app, panel) {
    const name = panel.context.path;
    if (!names.includes(name)) return openAsBook(panel, {});
    const settings = app.serviceManager.serverSettings;
    const original = async () => {
      const address = `${settings.baseUrl}ssalt/original/${encodeURIComponent(name)}`;
      return (await ServerConnection.makeRequest(address, {}, settings)).json();
    };
    const bar = createBar();
    mount(bar.node, panel, Widget);
    const session = panel.sessionContext;
    openAsBook(panel, {
      bar,
      NotebookActions,
      original,
      setStatus: bar.show,
      // A kernel that only we have used holds nothing of the reader's, and a lot of memory.
      setDisposable(shutdownOnDispose) {
        session.kernelPreference = { ...session.kernelPreference, shutdownOnDispose };
      },
    });
  }

  return {
    id: "ssalt:book",
    autoStart: true,
    requires: [INotebookTracker],
    activate(app, notebooks) {
      addStyles();
      notebooks.forEach((panel) => void open(app, panel));
      notebooks.widgetAdded.connect((_, panel) => open(app, panel));
    },
  };
}
