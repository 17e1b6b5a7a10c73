"""One question on many workers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, Protocol, TypeVar

from . import _core
from ._progress import Progress
from ._report import Report

Answer = TypeVar("Answer")

# Each part reads the input anew, and several for each worker even out their times.
PARTS_PER_WORKER = 3
USUAL_WORKERS = 4


class Portable(Protocol):
    """A question that another process can take."""

    def call(self) -> _core.Call: ...

    def answer(self, watch: Progress, shares: Sequence[bytes] = ...) -> Report: ...


def _answer(request: Portable) -> Report:
    return request.answer(Progress(False))


def _share(request: Portable, index: int, count: int) -> bytes:
    return request.call().share(index, count, Progress(False))


def _gather(
    executor: Any, work: Callable[..., Answer], tasks: Sequence[tuple[Any, ...]], watch: Progress
) -> list[Answer]:
    # It takes longer to import than a small question does.
    from concurrent.futures import FIRST_EXCEPTION, wait

    began = monotonic()
    futures = [executor.submit(work, *task) for task in tasks]
    try:
        while True:
            done, waiting = wait(futures, 0.2, FIRST_EXCEPTION)
            answers = [future.result() for future in futures if future in done]
            if not waiting:
                return answers
            watch([("parts", len(done) / len(futures), monotonic() - began, "")])
    finally:
        for future in futures:
            future.cancel()


def spread(request: Portable, executor: Any, watch: Progress) -> Report:
    """Each worker does some parts, and this process joins them. What has no parts goes to one worker."""
    # Faulty arguments are found here, and not by every worker.
    call = request.call()
    if hasattr(executor, "get_executor"):
        workers = len(executor.nthreads())
        executor = executor.get_executor(pure=False)
    else:
        workers = getattr(executor, "_max_workers", 0)
    if not call.is_divisible():
        return _gather(executor, _answer, [(request,)], watch)[0]
    parts = PARTS_PER_WORKER * (workers or USUAL_WORKERS)
    return request.answer(watch, _gather(executor, _share, [(request, part, parts) for part in range(parts)], watch))
