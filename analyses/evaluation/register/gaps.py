"""The data that the paper's Appendix A asks for, against what this evaluation was given."""

from collections.abc import Collection

from averted.uncertainty.results import Row

# Each kind of data, and what must be at hand for it to be complete. Those that need nothing are
# not read from data files: they count as held when a document is listed as `used_for` them.
APPENDIX_A = {
    "incidence": ("Recorded case incidence", ("cases", "cases by age", "tested", "reporting")),
    "mortality": ("Malaria-specific mortality", ("deaths", "deaths by age")),
    "prevalence": ("Malaria prevalence", ("prevalence",)),
    "child_mortality": ("All-cause child mortality", ("child_mortality",)),
    "coverage": ("Intervention coverage", ("itn_use", "irs", "suspected", "treated")),
    "population": ("Population", ("population", "population by age")),
    "vectors": ("Vector bionomics", ()),
    "effectiveness": ("Intervention effectiveness", ()),
    "environment": ("Environmental data", ("rainfall", "temperature")),
    "commodities": (
        "Commodities distributed",
        ("nets_distributed", "treatments_distributed", "tests_distributed"),
    ),
    "boundaries": ("District boundaries", ("boundaries",)),
    "central_costs": ("Stocks and costs at central stores", ()),
    "facility_costs": ("Stocks and costs at health facilities", ()),
}


def gaps(held: Collection[str], documented: Collection[str]) -> list[Row]:
    rows = []
    for key, (label, needs) in APPENDIX_A.items():
        missing = [need for need in needs if need not in held]
        if needs and len(missing) < len(needs):
            status = "partly" if missing else "used"
        else:
            status = "documented" if key in documented else "missing"
        rows.append({"data": key, "label": label, "status": status, "missing": missing})
    return rows
