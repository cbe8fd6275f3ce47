// What the book adds to a notebook, in JupyterLab and in JupyterLite alike.

import { element } from "./bar.js";
import { followLinks } from "./links.js";
import { runOnOpening } from "./opening.js";
import { holdPredictions } from "./predictions.js";
import { saveStills } from "./stills.js";

export function addStyles() {
  for (const name of ["bar.css", "book.css"])
    document.head.append(
      element("link", { rel: "stylesheet", href: new URL(name, import.meta.url) }),
    );
}

// `host.original` fetches the book's own notebook of this name; any other notebook has none.
export function openAsBook(panel, host) {
  saveInTurn(panel.context);
  holdPredictions(panel.content);
  followLinks(panel.content);
  if (!host.original) return;
  panel.addClass("ssalt-book");
  saveStills(panel.context.model);
  runOnOpening(panel, host);
}

// Of two saves that overlap, the second takes the first's work for somebody else's, and stops to ask
// which to keep. With a save every few seconds, any other would sooner or later overlap one.
function saveInTurn(context) {
  const save = context.save.bind(context);
  let last = Promise.resolve();
  context.save = () => {
    last = last.catch(() => {}).then(() => (context.isDisposed ? undefined : save()));
    return last;
  };
}
