"""Blocks of work on several threads. NumPy releases the interpreter's lock while it computes."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

import numpy as np

Task = TypeVar("Task")
Done = TypeVar("Done")
MOST_WORKERS_BY_DEFAULT = 4


def worker_count(asked: int | None, tasks: int) -> int:
    return max(1, min(asked or min(os.cpu_count() or 1, MOST_WORKERS_BY_DEFAULT), tasks))


def in_threads(work: Callable[[Task], Done], tasks: Iterable[Task], threads: int) -> Iterator[Done]:
    """Results in the order of the tasks."""
    # Once glibc has freed an array this large, it stops handing smaller ones back to the system.
    # Otherwise each block would spend a fifth of its time getting the same memory again.
    np.empty(24 * 2**20, np.uint8)
    if threads == 1:
        yield from map(work, tasks)
        return
    # Few tasks are in hand at once, which bounds the memory and the wait after an interrupt.
    pending: deque[Future[Done]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for task in tasks:
            pending.append(pool.submit(copy_context().run, work, task))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
