"""Prevention in pregnancy, which saves lives through growth restriction (RBM 2010, Annex 2, 2).

The report prints the effect and the newborn's relative risks. The other inputs are our assumptions.
"""

from averted.declare import InputSpec
from averted.models.lives_saved.equations import share_lost_with_exposure, share_of_deaths_averted
from averted.priors.evidence import Evidence, assumption, evidence
from averted.priors.ranges import SHARE, Range
from averted.uncertainty.arrays import Array, as_array
from averted.uncertainty.problem import Values

CAUSES = ("diarrhoea", "sepsis", "asphyxia")
RISK = Range(1)
NOT_PRINTED = "the report uses this input without printing it"


def _risk(cause: str, words: str, notation: str) -> InputSpec:
    default = Evidence(
        notation,
        "Roll Back Malaria 2010, Annex 2, section 2",
        "no interval",
        "the excess risk lies within a factor of 1.5, with 95% probability",
    )
    label = f"Relative risk of newborn death from {words}, with growth restriction"
    return InputSpec(f"risk_{cause}", label, "ratio", RISK, default)


def _share(name: str, label: str, notation: str) -> InputSpec:
    return InputSpec(name, label, "share", SHARE, assumption(notation, NOT_PRINTED))


INPUTS = (
    InputSpec(
        "neonatal_deaths",
        "Newborn deaths of all causes in the first year",
        "deaths",
        help="Needed with pregnancy_surveys.",
        example="12 000 (9 000-16 000)",
        count=True,
    ),
    InputSpec(
        "policy_year",
        "Year in which IPTp became national policy",
        within=Range(1980, 2100),
        help="Coverage is 0% the year before. Without it, coverage is 0% in the first year.",
        example="2004",
        whole=True,
    ),
    InputSpec(
        "pregnancy_coverage_cap",
        "Highest projected coverage in pregnancy",
        "share",
        SHARE,
        assumption("100%", "no limit applies unless one is given"),
        help="The report uses the share of women who have any antenatal care.",
    ),
    InputSpec(
        "effect_pregnancy",
        "Effect of IPTp or nets on growth restriction",
        "share",
        SHARE,
        evidence("iptp_or_itn_efficacy_low_birth_weight"),
    ),
    _share("growth_restriction", "Births with growth restriction", "10% (6-16)"),
    _share(
        "first_two_pregnancies",
        "Growth restriction that is in a first or second pregnancy",
        "45% (35-58)",
    ),
    _risk("diarrhoea", "diarrhoea", "2.0 (1.67-2.5)"),
    _risk("sepsis", "sepsis or pneumonia", "2.0 (1.67-2.5)"),
    _risk("asphyxia", "asphyxia", "2.3 (1.87-2.95)"),
    _share("share_diarrhoea", "Newborn deaths from diarrhoea", "3% (1.5-6)"),
    _share("share_sepsis", "Newborn deaths from sepsis or pneumonia", "28% (21-36)"),
    _share("share_asphyxia", "Newborn deaths from asphyxia", "25% (19-32)"),
    _share("stunting", "Children who are stunted", "40% (30-50)"),
    InputSpec(
        "risk_stunting",
        "Relative risk of stunting, with growth restriction",
        "ratio",
        RISK,
        assumption("2.0 (1.4-3.2)", NOT_PRINTED),
    ),
    InputSpec(
        "risk_stunted_death",
        "Relative risk of death from infection, with stunting",
        "ratio",
        RISK,
        assumption("2.0 (1.4-3.2)", NOT_PRINTED),
    ),
    InputSpec(
        "later_deaths_per_newborn",
        "Later child deaths from measles, malaria, diarrhoea or pneumonia, per newborn death",
        "ratio",
        default=assumption("1.8 (1.2-2.6)", NOT_PRINTED),
    ),
)


def deaths_averted_in_first_year_terms(
    x: Values, before: Array, after: Array
) -> tuple[Array, Array]:
    """Newborn deaths and later deaths averted, before the growth of the population."""
    prevalence = x.growth_restriction
    reduction = share_of_deaths_averted(x.effect_pregnancy, before, after)
    fall = prevalence * x.first_two_pregnancies
    newborn = sum(
        (
            x[f"share_{cause}"] * share_lost_with_exposure(prevalence, fall, x[f"risk_{cause}"])
            for cause in CAUSES
        ),
        as_array(0),
    )
    fall_in_stunting = x.stunting * share_lost_with_exposure(prevalence, fall, x.risk_stunting)
    later = share_lost_with_exposure(x.stunting, fall_in_stunting, x.risk_stunted_death)
    # Both shares are proportional to the fall, so the reduction by place and year can come last.
    return (
        x.neonatal_deaths * newborn * reduction,
        x.neonatal_deaths * x.later_deaths_per_newborn * later * reduction,
    )
