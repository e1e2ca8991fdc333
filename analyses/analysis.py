"""The Python API: load or build an analysis, then check, run or rank it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from averted.linking import resolve
from averted.loading.assemble import Plan, assemble
from averted.loading.document import locate, read_document, with_overrides
from averted.loading.folder import Folder
from averted.loading.settings import read_options, whole_number
from averted.priors.errors import located
from averted.running.describe import described
from averted.uncertainty.options import Options, Progress
from averted.uncertainty.results import Results

LARGEST_SAMPLE = 2**20


class Analysis:
    """A checked analysis. Get one from `load` or `build`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def check(self) -> Results:
        """How every input was understood. It draws nothing and does not import PyMC."""
        return described(self._plan, self._plan.options)

    def run(
        self,
        *,
        draws: int | None = None,
        seed: int | None = None,
        sensitivity: bool = True,
        sampling: str | None = None,
        precision: float | str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Draw, summarise and rank. An option that is None is as the analysis gives it."""
        from averted.running.run import run

        options = self._options(
            draws=draws,
            seed=seed,
            sampling=sampling,
            precision=precision,
            workers=workers,
            progress=progress,
        )
        return run(self._plan, options, sensitivity=sensitivity)

    def sensitivity(
        self,
        outputs: Sequence[str] = (),
        *,
        method: str | None = None,
        inputs: Sequence[str] = (),
        sample: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Rank the inputs that drive these outputs: by default, the headline ones."""
        from averted.running.ranking import rank

        if sample is not None:
            with located("sample"):
                sample = whole_number(sample, 64, LARGEST_SAMPLE)
        options = self._options(seed=seed, workers=workers, progress=progress)
        names = [outputs] if isinstance(outputs, str) else outputs
        return rank(self._plan, options, names, method=method, inputs=inputs, sample=sample)

    def allocate(
        self,
        budget: float | str,
        *,
        draws: int | None = None,
        seed: int | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """One strategy for each place: the most expected DALYs averted within the budget."""
        from averted.economics.allocating import allocate

        options = self._options(draws=draws, seed=seed, workers=workers, progress=progress)
        return allocate(self._plan, budget, options)

    def model(self) -> Any:
        """The analysis's priors, formulas and observations as a `pm.Model`."""
        from averted.uncertainty.engine.graph import build_model

        problem, observe = self._plan.problem, self._plan.setup.observe
        return observe(build_model(problem), problem) if observe else build_model(problem)

    def _options(self, **given: Any) -> Options:
        return read_options(given, self._plan.options)

    def __repr__(self) -> str:
        return f"<Analysis {self._plan.title!r}, model {self._plan.method.name}>"


def load(source: str | Path, overrides: Mapping[str, Any] | None = None) -> Analysis:
    """Open a TOML file, a workbook or a built-in example. `overrides` are as `--set` gives them."""
    return Analysis(load_plan(source, overrides))


def build(*, folder: str | Path = ".", **document: Any) -> Analysis:
    """An analysis from the keys of an analysis file. A table may be a pandas DataFrame."""
    return Analysis(plan_of(document, Folder(Path(folder)), "the analysis"))


def load_plan(
    source: str | Path, overrides: Mapping[str, Any] | None = None, *, confined: bool = False
) -> Plan:
    path = locate(source)
    folder = Folder(path.parent, confined=confined)
    document = read_document(folder.path(path.name), folder.warnings)
    return plan_of(with_overrides(document, overrides or {}), folder, path.name)


def plan_of(document: Mapping[str, Any], folder: Folder, name: str) -> Plan:
    return assemble(resolve(document, folder, name), folder, name)
