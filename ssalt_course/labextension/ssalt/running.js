// Run one of the book's cells, and collect what it shows without touching the notebook.
// ssalt_widgets/_display/opening.py is at the other end.

const OUTCOME = "application/vnd.ssalt.outcome+json";
const MODULE = '__import__("importlib").import_module("ssalt_widgets._display.opening")';
const SHOWN = ["display_data", "execute_result", "stream", "error"];

// Resolves to { outputs, ran, ok, count }. There is no `ran` if the kernel never reached the cell.
export async function runQuietly(kernel, step, again) {
  const { place, source, solution } = step;
  const code = `${MODULE}.run(${place}, ${JSON.stringify(source)}, ${+solution}, ${+again})`;
  const future = kernel.requestExecute({
    code,
    store_history: false,
    allow_stdin: false,
    stop_on_error: false,
  });
  let outputs = [];
  let outcome = {};
  future.onIOPub = ({ header: { msg_type: type }, content: { transient, ...content } }) => {
    const last = outputs.at(-1);
    if (content.data?.[OUTCOME]) outcome = content.data[OUTCOME];
    else if (type === "clear_output") outputs = [];
    else if (type === "stream" && last?.name === content.name) last.text += content.text;
    else if (SHOWN.includes(type)) outputs.push({ output_type: type, ...content });
  };
  const reply = await future.done;
  // An error in a cell of the reader's makes the kernel drop whatever was waiting behind it.
  if (reply.content.status === "aborted") return runQuietly(kernel, step, again);
  return { outputs, ...outcome };
}
