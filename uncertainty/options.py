"""How a run is carried out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]
FEWEST_DRAWS = 100


def no_progress(task: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True)
class Options:
    draws: int = 10_000
    seed: int = 1
    level: float = 0.95
    sampling: Literal["random", "sobol"] = "random"
    precision: float | None = None
    workers: int | None = None
    progress: Progress = no_progress
