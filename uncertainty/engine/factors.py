"""Factors: the independent sources of doubt in a problem.

A factor is an input with its overrides, or a set of inputs that are correlated or grouped. It turns
independent normal scores into values, so that strategies share their quantiles.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from averted.priors.errors import InputError
from averted.uncertainty.engine.copula import Loadings, loadings
from averted.uncertainty.problem import Correlation, Input, Problem


@dataclass(frozen=True)
class Source:
    """The priors that share one normal score for each cell: an input and its overrides, by key."""

    name: str
    variants: Mapping[str, Input]
    cells: int

    @property
    def widest(self) -> Input:
        """A column, if any strategy gives this input as one."""
        return max(self.variants.values(), key=lambda given: len(given.dims))


@dataclass(frozen=True)
class Factor:
    name: str
    sources: tuple[Source, ...]
    copula: Loadings | None = None

    @property
    def size(self) -> int:
        """How many independent normal scores one draw takes: the common ones come first."""
        if self.copula is None:
            return sum(source.cells for source in self.sources)
        return len(self.sources) + sum(s.cells for s in self.sources if s.widest.dims)

    @property
    def keys(self) -> list[str]:
        return [key for source in self.sources for key in source.variants]


def find_factors(problem: Problem) -> list[Factor]:
    """The factors in order of name, so that the order of a file's lines changes no figure."""
    variants: dict[str, dict[str, Input]] = {}
    for key, given in problem.inputs.items():
        if not given.is_fixed:
            variants.setdefault(given.name, {})[key] = given
    sources = [
        Source(name, by_key, max(len(given.priors) for given in by_key.values()))
        for name, by_key in sorted(variants.items())
    ]
    uncertain = {source.name for source in sources}
    links = [each for each in problem.correlations if {each.first, each.second} <= uncertain]
    pairs = [(link.first, link.second) for link in links]
    pairs += [(source.name, source.widest.group) for source in sources if source.widest.group]
    factors = []
    for names in connected(sorted(uncertain), pairs):
        members = tuple(source for source in sources if source.name in names)
        label = " + ".join(dict.fromkeys(s.widest.group or s.name for s in members))
        inside = [link for link in links if link.first in names]
        factors.append(Factor(label, members, _copula(members, inside) if inside else None))
    return factors


def connected(names: list[str], pairs: Iterable[tuple[str, str]]) -> list[set[str]]:
    """The groups that the pairs join these names into, in the order of each one's first name."""
    groups = {name: {name} for name in names}
    for first, second in pairs:
        joined = groups.get(first, {first}) | groups.get(second, {second})
        groups |= dict.fromkeys(joined, joined)
    return list({id(groups[name]): groups[name] for name in names}.values())


def _copula(sources: tuple[Source, ...], links: list[Correlation]) -> Loadings:
    is_column = {source.name: bool(source.widest.dims) for source in sources}
    if len({source.widest.dims for source in sources} - {()}) > 1:
        raise InputError(
            f"{', '.join(is_column)} come from different tables, so their rows do not pair up.",
            "Remove the correlation between them.",
        )
    for source in sources:
        if any(given.scores is not None for given in source.variants.values()):
            raise InputError(
                f"{source.name} comes from joint draws, which carry their own correlation.",
                "Remove it from [[correlation]].",
            )
    return loadings(is_column, links)
