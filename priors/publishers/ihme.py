"""IHME's Global Burden of Disease: the results tool and GBD Compare."""

import re

from averted.priors.publishers import units
from averted.priors.publishers.estimates import Estimate
from averted.priors.publishers.melting import Keys, Measure, melt
from averted.priors.publishers.pages import find_page
from averted.priors.tables.cells import Sheet
from averted.priors.tables.names import fold

MEASURE = ("measure_name", "measure", "measure_id")
VALUE = ("val", "value", "mean")
LOWER, UPPER = ("lower", "lower_bound"), ("upper", "upper_bound")
# The results tool prints its "Percent" as a share of 1.
METRICS = {
    **dict.fromkeys(("number", "nombre", "numero", "1"), (units.COUNT, "")),
    **dict.fromkeys(("percent", "pourcentage", "porcentaje", "2"), (units.PROPORTION, " share")),
    **dict.fromkeys(("rate", "taux", "tasa", "taxa", "3"), ("per 100,000", " rate")),
}


def read_gbd(sheet: Sheet) -> list[Estimate] | None:
    page = find_page(sheet, MEASURE, VALUE, LOWER, UPPER)
    if not page or not (value := page.find(*VALUE)):
        return None
    subjects = [
        page.find("cause_name", "cause", "cause_of_death_or_injury"),
        page.find("rei_name", "rei", "risk_factor"),
        page.find(*MEASURE),
    ]
    groups = [
        page.find("age_name", "age", "age_group_name", "age_id"),
        page.find("sex_name", "sex", "sex_id"),
    ]
    keys = Keys(
        place=page.find("location_name", "location"),
        time=page.find("year", "year_id", "year_start"),
        indicator=list(filter(None, subjects)),
        groups=list(filter(None, groups)),
    )
    estimates = melt(page, keys, [Measure(value, page.find(*LOWER), page.find(*UPPER))])
    metric, end = page.find("metric_name", "metric", "metric_id"), page.find("year_end")
    for estimate in estimates:
        estimate.indicator = re.sub(r" \((?:Disability|Years)[^)]*\)", "", estimate.indicator)
        if end:
            estimate.period = f"{estimate.year}-{page.text(estimate.row, end)}"
        unit, suffix = METRICS.get(fold(page.text(estimate.row, metric)), (None, ""))
        if not metric:
            unit = units.unit_in(estimate.indicator, units.COUNT)
            unit = units.PROPORTION if unit == units.PERCENT else unit
        estimate.indicator += suffix + (" change" if end else "")
        estimate.unit = estimate.unit or ("relative change" if end else unit)
    if not keys.place:
        page.warnings.append(f"{sheet.name} has IDs and no names. Download it again with names.")
    return estimates
