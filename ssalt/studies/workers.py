"""Run chunks here, on local cores or on a Dask cluster, and hand them back in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

from ssalt import _checks
from ssalt._errors import DataError
from ssalt.studies.grid import Cell
from ssalt.studies.job import Chunk, Job
from ssalt.studies.store import Store
from ssalt.studies.tally import Tally, run_chunk

_WORTH_STARTING = 15.0  # CPU seconds; each new process spends a second or two importing
_MOST_PROCESSES = 512
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Pool(NamedTuple):
    """Somewhere to send chunks, and the most that may be out or waiting their turn at once."""

    executor: Executor | None  # None is this process
    window: int


def checked_workers(workers: Any, seconds: float) -> Any:
    """A number of local processes, or a Dask client."""
    if hasattr(workers, "get_executor"):
        return workers
    if isinstance(workers, str) and workers in ("auto", "all"):
        if workers == "auto" and seconds < _WORTH_STARTING:
            return 1
        import loky  # here, so that a study in one process loads no process machinery

        return loky.cpu_count()
    if isinstance(workers, bool) or workers not in range(1, _MOST_PROCESSES + 1):
        raise DataError(
            f'workers is {_checks.show(workers)}. Give "auto", "all", a number of processes from '
            f"1 to {_MOST_PROCESSES}, or a Dask Client."
        )
    return int(workers)


@contextmanager
def pool_of(workers: Any) -> Iterator[Pool]:
    """Local processes end with the study, however it ends. A Dask client is left open."""
    if not isinstance(workers, int):
        executor = workers.get_executor(pure=False)
        try:
            yield Pool(executor, max(512, 4 * sum(workers.nthreads().values())))
        finally:
            executor.shutdown(wait=False)
    elif workers == 1:
        yield Pool(None, 1)
    else:
        # Unlike the standard pool, loky can send a notebook's functions and needs no main guard.
        import loky

        # The timeout lets idle workers leave if this process is killed outright.
        executor = loky.ProcessPoolExecutor(workers, timeout=10, env=_ONE_THREAD)
        try:
            yield Pool(executor, 8 * workers)
        finally:
            executor.shutdown(kill_workers=True)


def tallies(
    job: Job,
    cells: list[Cell],
    chunks: Iterable[Chunk],
    pool: Pool,
    store: Store | None,
    finished: Callable[[Chunk], None],
) -> Iterator[tuple[Chunk, Tally]]:
    """Save each chunk as soon as it ends, but yield them in order.

    Floating-point sums depend on their order, so this is what makes every digit of the table the
    same wherever the chunks ran.
    """
    queue: deque[Chunk] = deque()
    ready: dict[Chunk, Tally] = {}
    running: dict[Future[Tally], Chunk] = {}

    def accept(chunk: Chunk, tally: Tally) -> None:
        if store:
            store.save(chunk, tally)
        ready[chunk] = tally
        finished(chunk)

    def drain(room: int) -> Iterator[tuple[Chunk, Tally]]:
        while len(queue) > room:
            if queue[0] in ready:
                yield queue[0], ready.pop(queue.popleft())
                continue
            done = wait(running, return_when=FIRST_COMPLETED).done
            for future in sorted(done, key=lambda one: one.exception() is not None):
                accept(running.pop(future), future.result())  # an error waits for the saves

    for chunk in chunks:
        queue.append(chunk)
        if store and (saved := store.load(chunk)):
            ready[chunk] = saved
            finished(chunk)
        elif pool.executor:
            running[pool.executor.submit(run_chunk, job, cells[chunk.cell], chunk)] = chunk
        else:
            accept(chunk, run_chunk(job, cells[chunk.cell], chunk))
        yield from drain(pool.window - 1)
    yield from drain(0)
