"""The worked examples of the campaign calculator and of the drug score."""

from averted.validation.comparison import Comparison, Figure, plan_for, point


def comparisons() -> list[Comparison]:
    figures = [
        Figure("Calculator: season covered by 4 doses (%)", 100, _season_covered(4)),
        Figure("Calculator: season covered by 3 doses (%)", 75, _season_covered(3)),
        Figure(
            "Drug score: Bhutan, 2010 (DALYs)",
            14.85,
            _bhutan(),
            "The report's own printed inputs give our figure.",
            decimals=2,
        ),
    ]
    return [Comparison("worked-examples", "Campaign calculator and drug score", figures)]


def _season_covered(doses: int) -> float:
    """With 100 deaths and a perfect drug, the deaths averted are the percentage covered."""
    perfect = dict.fromkeys(("smc_targeted", "smc_treated", "smc_effect_deaths"), 1)
    plan = plan_for("campaign", inputs={"deaths_under5": 100, "smc_cycles": doses, **perfect})
    return point(plan, "deaths_averted")


def _bhutan() -> float:
    plan = plan_for(
        "treatment",
        table=[{"place": "Bhutan", "drugs": "AL"}],
        efficacy=[{"place": "Bhutan", "drug": "AL", "efficacy": "97.43%"}],
        inputs={"dalys": 785.32, "falciparum_share": "40%", "act_coverage": "4.63%"},
    )
    return point(plan, "dalys_averted")
