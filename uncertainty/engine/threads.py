"""Blocks of work on several threads. NumPy releases the interpreter's lock while it computes."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

Tool = TypeVar("Tool")
Task = TypeVar("Task")
Done = TypeVar("Done")
MOST_WORKERS_BY_DEFAULT = 4


def worker_count(asked: int | None, tasks: int) -> int:
    return max(1, min(asked or min(os.cpu_count() or 1, MOST_WORKERS_BY_DEFAULT), tasks))


def in_threads(
    work: Callable[[Tool, Task], Done], tools: list[Tool], tasks: Iterable[Task]
) -> Iterator[Done]:
    """Results in the order of the tasks. Each tool serves one thread at a time."""
    if len(tools) == 1:
        yield from (work(tools[0], task) for task in tasks)
        return
    idle: SimpleQueue[Tool] = SimpleQueue()
    for tool in tools:
        idle.put(tool)

    def borrow(task: Task) -> Done:
        tool = idle.get()
        try:
            return work(tool, task)
        finally:
            idle.put(tool)

    # Few tasks are in hand at once, which bounds the memory and the wait after an interrupt.
    pending: deque[Future[Done]] = deque()
    with ThreadPoolExecutor(len(tools)) as pool:
        for task in tasks:
            pending.append(pool.submit(borrow, task))
            if len(pending) > 2 * len(tools):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
