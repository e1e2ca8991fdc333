"""A survey or trial that could be made before choosing."""

from dataclasses import dataclass
from typing import Literal

Design = Literal["survey", "trial", "count", "mean", "perfect"]
# What each design's size counts, unless the study says.
UNITS = {
    "survey": "households",
    "trial": "participants",
    "count": "person-years",
    "mean": "measurements",
    "perfect": "",
}


@dataclass(frozen=True)
class Study:
    """`of` names the inputs that it measures.

    A perfect study has no size: it learns its inputs exactly.
    A trial measures one efficacy, given `control_risk`, or two risks, one for each arm; its size
    counts both arms. `scale` is how many times the modelled decision will be made.
    """

    name: str
    of: tuple[str, ...]
    sizes: tuple[int, ...]
    design: Design = "survey"
    unit: str = "households"
    deff: float = 2.0
    place: str | None = None
    sd: float | None = None
    control_risk: float | None = None
    fixed_cost: float | None = None
    cost_per_unit: float | None = None
    scale: float = 1.0

    def cost(self, size: int) -> float | None:
        if self.fixed_cost is None and self.cost_per_unit is None:
            return None
        return (self.fixed_cost or 0.0) + size * (self.cost_per_unit or 0.0)
