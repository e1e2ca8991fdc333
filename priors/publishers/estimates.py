"""One published figure, and the prior that it implies."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from averted.priors.publishers import units

FIELDS = (
    *("place", "iso3", "parent", "year", "period", "indicator", "code", "group", "unit"),
    *("estimate", "low", "high", "se", "n", "subtotal", "row"),
)
# Publishers round bounds more than estimates, so an estimate may lie just outside them.
ROUNDING = 0.05


@dataclass(slots=True)
class Estimate:
    """Numbers keep their printed scale, which `unit` names. `iso3` is the country, or the
    country that the place lies in. `doubt` says what looks wrong with the figure."""

    place: str | None
    indicator: str
    estimate: float
    row: int
    iso3: str | None = None
    is_country: bool = False
    parent: str | None = None
    year: int | None = None
    period: str | None = None
    code: str | None = None
    group: str | None = None
    unit: str | None = None
    low: float | None = None
    high: float | None = None
    level: int = 95
    se: float | None = None
    n: int | None = None
    subtotal: bool = False
    doubt: str = ""

    @property
    def key(self) -> tuple[Any, ...]:
        """What two rows share when one repeats the other."""
        where = (self.place, self.iso3, self.parent, self.subtotal)
        return (*where, self.year, self.period, self.indicator, self.code, self.group, self.unit)

    @property
    def fits_its_interval(self) -> bool:
        if self.low is None or self.high is None:
            return True
        slack = ROUNDING * abs(self.estimate)
        return self.low <= self.high and self.low - slack <= self.estimate <= self.high + slack

    def prior(self, times: float | None = None) -> str | None:
        """The figure, multiplied by `times`, in the prior notation. None if it is impossible."""
        if not self.fits_its_interval:
            return None
        as_share = self.unit in units.SHARES and times is None
        scale, sign = (
            (100 * units.SHARES[self.unit or ""], "%")
            if as_share
            else (1 if times is None else times, "")
        )

        def shown(value: float) -> str:
            return f"{Decimal(f'{value * scale:.12g}'):f}"

        centre = shown(self.estimate) + sign
        if self.low is not None and self.high is not None and self.low < self.high:
            low, high = shown(min(self.low, self.estimate)), shown(max(self.high, self.estimate))
            if self.level != 95:
                return f"interval({centre}, {low}{sign}, {high}{sign}, level={self.level}%)"
            return f"{centre} ({low}{' to ' if self.low < 0 else '-'}{high})"
        if self.se and as_share:
            return f"survey({centre}, se={shown(self.se)}%)"
        if self.se:
            family = "gamma" if self.estimate > 0 else "normal"
            return f"{family}(mean={centre}, sd={shown(self.se)})"
        return f"survey({centre}, n={self.n})" if self.n and as_share else centre

    def as_row(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIELDS} | {"prior": self.prior()}


@dataclass(frozen=True)
class Export:
    """A publisher's file. `name` is the file's name, with its sheet if it has several."""

    name: str
    publisher: str
    sha256: str
    estimates: list[Estimate] = field(repr=False)
    warnings: list[str]

    def rows(self) -> list[dict[str, Any]]:
        """The `estimates` table."""
        return [estimate.as_row() for estimate in self.estimates]
