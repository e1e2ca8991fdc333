"""One file's indicator on the scale that the evaluation uses: whole numbers, or shares of 1."""

from dataclasses import replace
from statistics import median

from averted.evaluation.data.roles import ROLES
from averted.priors.errors import InputError
from averted.priors.publishers import Estimate, units

# These are often under 1%, so 0.8 could be either a percentage or a share.
OFTEN_SMALL = ("prevalence", "anaemia")


def rescaled(
    estimates: list[Estimate], role: str, file: str, warnings: list[str]
) -> list[Estimate]:
    if ROLES[role].kind in ("count", "people", "yearly"):
        for e in estimates:
            if units.per_head(e.unit):
                cause = f"{e.indicator} is a rate ({e.unit}), and {role} must be a number."
                raise InputError(cause, "Use the numbers that the rate came from.", where=file)
        return [_times(e, units.MULTIPLES.get(e.unit or "", 1)) for e in estimates]
    if role != "reporting" and (ROLES[role].kind != "survey" or role == "child_mortality"):
        return estimates
    bare = [e.estimate for e in estimates if e.unit not in units.SHARES and e.estimate > 0] or [0]
    # More reports than were expected do arrive, so one high rate does not make all percentages.
    percent = median(bare) > 1.5 if role == "reporting" else max(bare) > 1
    if role in OFTEN_SMALL and max(bare) and not percent:
        warnings.append(
            f"{file}: {role} is read as a share, so {max(bare):g} is {100 * max(bare):g}%. If it "
            "is a percentage, put (%) in its heading."
        )
    shares = [_times(e, units.SHARES.get(e.unit or "", 0.01 if percent else 1)) for e in estimates]
    for e, share in zip(estimates, shares, strict=True):
        if role != "reporting" and not 0 <= share.estimate <= 1:
            cause = f"{role} must lie between 0% and 100%, and it is {e.estimate:g}."
            raise InputError(cause, "Correct it.", where=f"{file}, row {e.row}")
    return shares


def _times(e: Estimate, factor: float) -> Estimate:
    if factor == 1:
        return e
    low, high = (None if bound is None else bound * factor for bound in (e.low, e.high))
    return replace(e, estimate=e.estimate * factor, low=low, high=high)
