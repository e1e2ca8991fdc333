"""The best plan within a budget, by HiGHS."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from averted.uncertainty.decisions.knapsack import Plan, over, quick_plan, spendable, total
from averted.uncertainty.draws import Floats

# A limit on work, not on time, so that every machine finds the same plan.
MOST_NODES = 1000
# Where places tie on value for money, vast numbers of plans are as good to five digits, and
# telling them apart takes hours. Large programs stop at this share of the plan's effect.
LARGE, CLOSE_ENOUGH = 400, 1e-4
_OUTPUT = threading.Lock()


class Solution(NamedTuple):
    """`gap` is the most effect that a better plan could add: 0 when this one is proved best."""

    plan: Plan
    gap: float


def best_plan(cost: Floats, effect: Floats, budget: float) -> Solution:
    """Maximise effect with one option a place, over the options that could be in the best plan."""
    start, slack, options = quick_plan(cost, effect, budget)
    options[options.sum(axis=1) == 1] = False
    if not slack or not options.any():
        return Solution(start, 0.0)
    gained = total(effect - effect.min(axis=1, keepdims=True), start)
    if options.sum() > LARGE and slack <= CLOSE_ENOUGH * gained:
        return Solution(start, slack)
    place, strategy = np.nonzero(options)
    rows = np.unique(place, return_inverse=True)[1]
    one_each = LinearConstraint(csr_array((np.ones(len(rows)), (rows, np.arange(len(rows))))), 1, 1)
    extra = over(cost, start)[options]
    unit = float(np.abs(extra).max()) or 1.0
    # HiGHS lets a constraint be broken by a millionth or so. A budget may not be.
    for margin in (0.0, 1e-6, 1e-5):
        left = (budget - total(cost, start)) / unit - margin
        with _silenced():
            found = milp(
                -over(effect, start)[options] / slack,
                integrality=np.ones(len(rows)),
                bounds=Bounds(0, 1),
                constraints=[one_each, LinearConstraint(extra / unit, -np.inf, left)],
                options={"mip_rel_gap": 0, "node_limit": MOST_NODES, "presolve": False},
            )
        if found.x is None:
            break
        plan = start.copy()
        plan[place[found.x > 0.5]] = strategy[found.x > 0.5]
        if total(cost, plan) <= spendable(budget):
            gap = 0.0 if found.status == 0 else slack * float(found.fun - found.mip_dual_bound)
            return Solution(plan if total(effect, plan) > total(effect, start) else start, gap)
    return Solution(start, slack)


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints debugging lines from C whatever its options say, which would spoil `--json`."""
    with _OUTPUT:
        try:
            saved = os.dup(1)
        except OSError:  # A windowed Python has no standard output to spoil.
            yield
            return
        nowhere = os.open(os.devnull, os.O_WRONLY)
        try:
            os.dup2(nowhere, 1)
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)
            os.close(nowhere)
