"""Stopping a run between its small steps, for a caller who no longer wants the answer."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Done = TypeVar("Done")
SECONDS_BETWEEN_LOOKS = 0.01
_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def stoppable(check: Callable[[], None]) -> Iterator[None]:
    """`check` is called very often, from any of the run's threads, and stops it by raising."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def may_stop() -> None:
    """Call this in any loop that can take a tenth of a second."""
    if check := _check.get():
        check()


def abandonable(work: Callable[[], Done]) -> Done:
    """A library's long call, which a stopped run leaves to finish by itself.

    The work must change nothing that another run uses.
    """
    if _check.get() is None:
        return work()
    may_stop()
    pool = ThreadPoolExecutor(1)
    result = pool.submit(work)
    pool.shutdown(wait=False)
    while wait([result], SECONDS_BETWEEN_LOOKS).not_done:
        may_stop()
    return result.result()
