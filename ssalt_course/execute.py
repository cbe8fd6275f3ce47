"""Run a page in a fresh kernel, with warnings as errors and no cache."""

import asyncio
import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

from jupyter_client.kernelspec import NoSuchKernel
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode, v4

from ssalt_course.chapter import Cell, Chapter
from ssalt_course.errors import CommandError

# For each expression in the prose, its text at each place where it is quoted; likewise each answer.
Values = dict[str, list[str]]

_CELL_TIMEOUT = 600  # seconds
_NICENESS = 10  # a tenth of the share of a process that it competes with
_SHARP = """\
%xmode Plain
__import__("matplotlib_inline.backend_inline").backend_inline.set_matplotlib_formats("retina")
"""
_FIRST_CELL = f"""{_SHARP}\
__import__("warnings").simplefilter("error")
__import__("warnings").filterwarnings("ignore", module="ipykernel")  # it warns as it shuts down
# An older Matplotlib calls pyparsing by names that a newer pyparsing deprecates.
__import__("warnings").filterwarnings("ignore", ".*deprecated", module="matplotlib|pyparsing")
"""
_LAST_CELL = 'print(sum(__import__("os").times()[:4]))'
# Pages run side by side, so each keeps to one core; a progress bar has no place on a page.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "TQDM_DISABLE": "1",
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


@dataclass(frozen=True)
class Run:
    """What a page produced: the outputs of each of its cells, and the numbers in its prose."""

    outputs: list[list[NotebookNode]]
    values: Values
    cpu_seconds: float


def run_chapter(chapter: Chapter, *, static: bool = False) -> Run:
    """Run every cell, hidden ones included. With `static`, explorers store their scenes."""
    if not any(cell.is_code or cell.expressions for cell in chapter.cells):
        return Run([[] for _ in chapter.cells], {}, 0.0)
    sources = [_FIRST_CELL, *map(_as_code, chapter.cells), _LAST_CELL]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources])
    run_notebook(notebook, chapter.name, static=static)

    _, *outputs, clock = (cell.outputs for cell in notebook.cells)
    if static:
        _number_explorers(outputs)
    values: Values = {}
    for cell, output in zip(chapter.cells, outputs, strict=True):
        if cell.expressions:
            texts = json.loads(_printed(output, "stdout").splitlines()[-1])
            for expression, text in zip(cell.expressions, texts, strict=True):
                values.setdefault(expression, []).append(text)
    return Run(outputs, values, float(_printed(clock, "stdout")))


def run_notebook(notebook: NotebookNode, name: str, *, static: bool = False) -> None:
    """Fill in a notebook's outputs, working in an empty folder; raise at the first failure."""
    with _client(notebook, name, static=static) as (client, options):
        client.execute(**options)
    for cell in notebook.cells:
        if text := _printed(cell.get("outputs", []), "stderr"):
            raise CommandError(f"{name} wrote to standard error:\n{text}\nin:\n{cell.source}")


def run_for_reader(notebook: NotebookNode, name: str, stop: Event, *, gently: bool) -> None:
    """Fill in the outputs, letting warnings pass. Another thread may `stop` it, which raises."""

    async def run() -> None:
        await client.async_start_new_kernel(cwd=options["cwd"], env=options["env"])
        if gently:
            _lower_priority(client.km.provisioner.pid)
        await client.async_start_new_kernel_client()
        await client.async_execute(cleanup_kc=False)

    async def run_until_stopped() -> None:
        task = asyncio.create_task(run())
        while not task.done():
            # Not while the kernel is being launched, or nothing would be left to end it.
            if stop.is_set() and client.kc is not None:
                task.cancel()
            await asyncio.wait([task], timeout=0.2)
        if client.kc is not None:
            client.kc.stop_channels()
        if client.km.has_kernel:
            await client.km.shutdown_kernel(now=True)
        if task.cancelled():
            raise CommandError(f"{name} was stopped.")
        await task

    whole = v4.new_notebook(cells=[v4.new_code_cell(_SHARP)])
    whole.cells += notebook.cells
    with _client(whole, name, static=False) as (client, options):
        client.timeout = None  # at a low priority, a busy computer may take any time
        try:
            asyncio.run(run_until_stopped())
        except (NoSuchKernel, RuntimeError) as error:
            raise CommandError(f"{name} failed. Python did not start, or died: {error}") from None


def _lower_priority(pid: int) -> None:
    with suppress(OSError, AttributeError):  # Windows has none of this
        os.setpriority(os.PRIO_PROCESS, pid, _NICENESS)
        # Linux shares the processor out among sessions first, and a kernel has one to itself.
        if os.getsid(pid) == pid:
            Path(f"/proc/{pid}/autogroup").write_text(str(_NICENESS))


@contextmanager
def _client(notebook: NotebookNode, name: str, *, static: bool) -> Iterator[tuple[Any, Any]]:
    """Give a client whose kernel works in an empty folder, and the options that start it."""
    environment = {**os.environ, **_ENVIRONMENT, "SSALT_STATIC": str(int(static))}
    with tempfile.TemporaryDirectory(prefix="ssalt-", ignore_cleanup_errors=True) as folder:
        work = Path(folder, "work")
        work.mkdir()
        manager = AsyncKernelManager(kernel_name="python3")
        if os.name == "posix":
            # Kernels that start together can pick the same free port; socket files cannot clash.
            manager.transport, manager.ip = "ipc", str(Path(folder, "kernel"))
        client = NotebookClient(
            notebook, manager, timeout=_CELL_TIMEOUT, startup_timeout=300, coalesce_streams=True
        )
        try:
            yield client, {"cwd": str(work), "env": environment, "cleanup_kc": True}
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            plain = re.sub(r"\x1b\[[\d;]*m", "", str(error))
            raise CommandError(f"{name} failed. {plain}") from None


def _number_explorers(outputs: list[list[NotebookNode]]) -> None:
    """Mark an explorer with the place of the cell that ends in it, so that it can be made again."""
    for place, output in enumerate(outputs):
        shown = output[-1].get("data", {}) if output else {}
        if "text/html" in shown:
            shown["text/html"] = shown["text/html"].replace(
                'class="ssalt-scenes"', f'class="ssalt-scenes" data-cell="{place}"'
            )


def _as_code(cell: Cell) -> str:
    """Stand in for prose, or for an answers cell, with code that prints its values."""
    if cell.is_answers:
        module = '__import__("importlib").import_module("ssalt_widgets._exercises.answer")'
        return f'print(__import__("json").dumps({module}.declared({cell.source!r}, globals())))'
    if cell.is_code:
        return cell.source
    fields = "".join(f'    f"""{{{expression}}}""",\n' for expression in cell.expressions)
    return f'print(__import__("json").dumps([\n{fields}]))' if fields else ""


def _printed(outputs: list[NotebookNode], stream: str) -> str:
    return "".join(output.text for output in outputs if output.get("name") == stream)
