"""The diagnostics of a sampler, in words."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Facts, Heading, Paragraph
from averted.uncertainty.results import Results


def convergence(results: Results, say: Language) -> list[Block]:
    if not (fit := results.run.get("fit")):
        return []
    verdict = (
        say("The sampler passed every check.")
        if fit["ok"]
        else say("The sampler failed a check. Do not use these figures yet.")
    )
    r_hat = say.numerals(f"{fit['r_hat']:.3f}") if fit["r_hat"] is not None else "–"
    facts = [
        (say("Largest R-hat (at most 1.01)"), r_hat),
        (say("Smallest effective sample size (at least 400)"), say.number(fit["ess"])),
    ]
    counts = {"draws": say.count(fit["draws"]), "chains": fit["chains"]}
    if fit["sampler"] == "smc":
        sampler = say("Sequential Monte Carlo, {draws} draws in {chains} separate runs", **counts)
    else:
        facts.append((say("Divergent draws (none)"), say.count(fit["divergences"])))
        name = {"pymc": "PyMC"}.get(fit["sampler"], fit["sampler"])
        sampler = say("NUTS in {sampler}, {draws} draws in {chains} chains", sampler=name, **counts)
    facts.append((say("Sampler"), sampler))
    return [Heading(say("Did the sampling work?")), Paragraph(verdict), Facts(facts)]
