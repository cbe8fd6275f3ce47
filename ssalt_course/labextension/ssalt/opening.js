// Bring a notebook to life as it opens, by running those of its cells that are still the book's.
// A cell is the book's only if its code is, letter for letter, in the book's own notebook.

import { runQuietly } from "./running.js";
import { isLive, isStill, swapOutputs, toLive, toStill } from "./stills.js";

const READY = "The figures are live. Shift+Enter runs a cell.";

const sourceOf = (cell) => cell.model.sharedModel.getSource();
const outputsOf = (cell) => cell.model.outputs.toJSON();
const codeCells = (notebook) =>
  notebook.widgets.filter((cell) => cell.model.type === "code" && sourceOf(cell).trim());
const isDrawn = (cell) => cell.model.executionCount !== null || cell.model.outputs.length > 0;
const shown = (outputs) =>
  JSON.stringify(outputs.map(({ text, data }) => text ?? data?.["image/png"] ?? data));
const some = (cells, one, many) => (cells.length === 1 ? `1 ${one}` : `${cells.length} ${many}`);
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// Sort the cells into the steps to run, in order, and the reader's own.
function plan(notebook, original) {
  const unused = original.cells
    .filter((cell) => cell.cell_type === "code")
    .map(({ source, metadata }, place) => ({
      place,
      source: [source].flat().join(""),
      solution: Boolean(metadata.tags?.includes("solution")),
    }));
  const [steps, solutions, own] = [[], [], []];
  for (const cell of codeCells(notebook)) {
    const found = unused.findIndex(({ source }) => source === sourceOf(cell));
    if (found < 0) own.push(cell);
    else {
      const [step] = unused.splice(found, 1);
      (step.solution ? solutions : steps).push({ ...step, cell, belowOwn: own.length > 0 });
    }
  }
  // The solutions give the reader no names, so they run only as far as one needs drawing.
  const needed = ({ cell }) => !isDrawn(cell) || outputsOf(cell).some(isStill);
  return { steps: [...steps, ...solutions.slice(0, solutions.findLastIndex(needed) + 1)], own };
}

export async function runOnOpening(panel, host) {
  const { content: notebook, context, sessionContext: session } = panel;
  const { bar, NotebookActions, setStatus, setDisposable } = host;
  const text = () => notebook.widgets.map(sourceOf).join("\0");
  const byReader = new Set(); // the cells that the reader has run
  let round; // the run that is under way
  let asOpened;

  const isOnlyRead = () => byReader.size === 0 && text() === asOpened;
  const runAgain = ["Run the book's cells", () => run(true)];

  function show(step, { outputs, ok, count }) {
    const { cell, source, belowOwn } = step;
    if (cell.isDisposed || sourceOf(cell) !== source || round.taken.has(cell)) return;
    // Below a cell of the reader's, what was saved may have come from their values.
    const keep = isDrawn(cell) && (belowOwn || !ok) && !(ok && outputs.some(isLive));
    if (keep || (belowOwn && !ok)) return;
    const saved = outputsOf(cell);
    const worthSaving = !isDrawn(cell) || outputs.some(isLive);
    // Tables are swapped though equal, since Jupyter strips the style from saved ones.
    const styled = outputs.some(({ data }) => data?.["text/html"]) && !cell.model.trusted;
    if (worthSaving || styled || shown(saved) !== shown(outputs)) swapOutputs(cell, outputs);
    if (ok) cell.model.executionCount = count;
    if (worthSaving && outputs.length) save();
    else if (isOnlyRead() && !saving) context.model.dirty = false;
  }

  // Whoever has only read should never be asked to save. Anything of theirs is theirs to save.
  let saving;
  function save() {
    saving ??= pause(500).then(async () => {
      saving = undefined;
      if (!panel.isDisposed && isOnlyRead() && context.contentsModel?.writable)
        await context.save().catch(() => {});
    });
  }

  function send(step) {
    const mine = round;
    step.done ??= runQuietly(mine.kernel, step, mine.again).then(
      (result) => {
        if (result.ran && round === mine && !panel.isDisposed) show(step, result);
        return result;
      },
      () => ({ outputs: [] }), // the kernel has gone
    );
    return step.done;
  }

  // A cell that the reader runs must find the names from above it, so those cells go first.
  function beforeReaderRuns(_, { notebook: where, cell }) {
    if (where !== notebook || cell.model.type !== "code") return;
    byReader.add(cell);
    setDisposable?.(false);
    if (!round) return;
    round.taken.add(cell);
    round.kernel ??= session.session?.kernel;
    const place = (widget) => notebook.widgets.indexOf(widget);
    for (const step of round.kernel ? round.steps : [])
      if (!step.solution && !round.taken.has(step.cell) && place(step.cell) < place(cell))
        send(step);
  }

  // A kernel that is already warm still has the widgets that the stills were taken from.
  async function revive(kernel) {
    const cells = codeCells(notebook).filter((cell) => outputsOf(cell).some(isStill));
    if (!cells.length) return;
    const { comms = {} } = (await kernel.requestCommInfo({ target_name: "jupyter.widget" }))
      .content;
    for (const cell of cells) {
      const outputs = outputsOf(cell).map((output) => toLive(output, comms));
      if (outputs.some(isLive)) swapOutputs(cell, outputs);
    }
    if (isOnlyRead()) context.model.dirty = false;
  }

  async function run(again) {
    const { steps, own } = plan(notebook, original);
    const mine = { steps, again, taken: new Set() };
    round = mine;
    bar.offer();
    if (!steps.length && !own.length) return finish("");
    const doing = steps.every(({ cell, solution }) => solution || isDrawn(cell))
      ? "Bringing the figures to life…"
      : "Drawing this page's figures. They appear as you read…";
    if (!host.pythonReady) bar.showTask(doing, null);
    await host.pythonReady?.();
    await session.ready;
    mine.kernel ??= session.session?.kernel;
    if (!/^python3?$/.test(mine.kernel?.name))
      return finish("", "Nothing was run, since the book's Python is not running.", [runAgain]);

    const failed = [];
    let warm = false;
    for (const [index, step] of steps.entries()) {
      if (mine.taken.has(step.cell) && !step.done) continue;
      bar.showTask(step.solution ? "Drawing the solutions…" : doing, index / steps.length);
      const { ran, ok, outputs } = await send(step);
      if (round !== mine || panel.isDisposed) return;
      const error = outputs.find((output) => output.output_type === "error");
      if (ran === undefined || error?.ename === "KeyboardInterrupt") {
        const why = error && ran === undefined ? ` (${error.ename}: ${error.evalue})` : "";
        return finish("", `The book's cells stopped before the end${why}.`, [runAgain]);
      }
      if (index === 0) setDisposable?.(ran && !again && byReader.size === 0);
      if (!ran && !warm) await revive(mine.kernel);
      warm ||= !ran;
      if (ran && !ok) failed.push({ cell: step.cell, error });
    }
    report(warm ? [] : own.filter((cell) => !mine.taken.has(cell)), failed, steps, warm);
  }

  function report(own, failed, steps, warm) {
    const left = [...own, ...failed.map(({ cell }) => cell)];
    const showFirst = ["Show me", () => notebook.scrollToCell(left[0], "center")];
    const runAll = () => {
      bar.offer();
      const cells = codeCells(notebook).filter(
        (cell) => own.includes(cell) || !cell.model.getMetadata("tags")?.includes("solution"),
      );
      NotebookActions.runCells(notebook, cells, session);
    };
    const isIdle = ({ cell, solution }) =>
      !cell.isDisposed && !solution && (!isDrawn(cell) || outputsOf(cell).some(isStill));
    if (own.length) {
      const yours = some(own, "cell that you wrote or changed", "cells that you wrote or changed");
      const others = failed.length
        ? ` Without that, ${some(failed, "other", "others")} failed.`
        : "";
      finish(
        failed.length ? "" : READY,
        `Not run: ${yours}, or that the book no longer has.${others}`,
        [["Run all, with mine", runAll], showFirst],
      );
    } else if (failed.length) {
      const { ename = "an error", evalue = "" } = failed[0].error ?? {};
      const cells = some(failed, "cell of the book", "cells of the book");
      finish("", `${cells} failed, with ${ename}: ${evalue.slice(0, 200)}`, [showFirst]);
    } else if (warm && steps.some(isIdle)) {
      const why = "Python was already running here, so nothing was run again";
      finish("", `${why}, and some figures are not live.`, [runAgain]);
    } else finish(READY);
  }

  function finish(status, notice, choices) {
    round = undefined;
    bar.showTask();
    bar.offer(notice, choices);
    setStatus?.(status || (notice ? "Shift+Enter runs a cell." : "This page has no code to run."));
    if (isOnlyRead() && !saving) context.model.dirty = false;
  }

  // A reader who restarts Python wants it empty, so nothing is run; but dead widgets would mislead.
  function afterRestart() {
    for (const cell of codeCells(notebook))
      if (outputsOf(cell).some(isLive)) swapOutputs(cell, outputsOf(cell).map(toStill));
    finish("", "Python has been restarted, so the figures are still and no names are defined.", [
      runAgain,
    ]);
    const forget = (_, { notebook: where }) => {
      if (where !== notebook) return;
      NotebookActions.executionScheduled.disconnect(forget);
      if (!round) bar.offer();
    };
    NotebookActions.executionScheduled.connect(forget, panel);
  }

  setStatus?.("Opening…", null);
  const fetched = host.original().catch(() => ({}));
  await context.ready;
  const original = await fetched;
  asOpened = text();
  if (!original.cells) return finish("", "Nothing was run: the book's own copy could not be read.");
  // Jupyter reopens the tabs of last time, and those behind the first can wait.
  while (!panel.isVisible && !panel.isDisposed) await pause(200);
  if (panel.isDisposed) return;
  NotebookActions.executionScheduled.connect(beforeReaderRuns, panel);
  session.statusChanged.connect((_, status) => {
    if (["restarting", "autorestarting"].includes(status)) afterRestart();
  }, panel);
  await run(false);
}
