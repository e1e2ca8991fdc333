"""Borrowing strength: each method turns a table into joint draws that can serve as a prior."""

from averted.uncertainty.learning.borrowing.borrowed import Borrowed
from averted.uncertainty.learning.borrowing.clusters import smooth_clusters
from averted.uncertainty.learning.borrowing.districts import pool_districts, smooth_districts
from averted.uncertainty.learning.borrowing.experts import pool_experts
from averted.uncertainty.learning.borrowing.trends import smooth_trends
from averted.uncertainty.learning.borrowing.trials import pool_trials

__all__ = [
    "Borrowed",
    "pool_districts",
    "pool_experts",
    "pool_trials",
    "smooth_clusters",
    "smooth_districts",
    "smooth_trends",
]
