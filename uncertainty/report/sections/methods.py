"""A methods paragraph fit for a proposal, and the model's limits."""

from averted.uncertainty.language import Language
from averted.uncertainty.report import assumptions
from averted.uncertainty.report.blocks import Block, Bullets, Facts, Heading, Paragraph, Section
from averted.uncertainty.report.ranking import rankings
from averted.uncertainty.report.reading import RATIOS, Reading
from averted.uncertainty.results import Results

ORDER = 90


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    method = say.saved(reading.run.get("method") or "")
    limits = [say.saved(limit) for limit in reading.run.get("limits") or ()]
    simulated = bool(results.rows("summary") and results.rows("inputs"))
    if simulated:
        method = " ".join([method, *_uncertainty(reading), *_economics(reading)]).strip()
        limits.append(
            say(
                "The intervals reflect the uncertainty of the inputs listed here. They leave out "
                "errors in the model’s structure, bias in its sources, and doubt about inputs "
                "that were given as fixed."
            )
        )
    blocks: list[Block] = [Paragraph(method, "quote")] if method else []
    if formulas := _formulas(reading):
        blocks += [Heading(say("Formulas")), Facts(formulas)]
    if limits:
        blocks += [Heading(say("Limits")), Bullets(limits)]
    return Section("methods", say("Methods and limits"), blocks, say("Methods")) if blocks else None


def _formulas(reading: Reading) -> list[tuple[str, str]]:
    """The analyst's own formulas, without which a reader could not judge the result."""
    written = (reading.run.get("settings") or {}).get("outputs") or {}
    texts = {name: f.get("formula") if isinstance(f, dict) else f for name, f in written.items()}
    return [(reading.titled(name), f"{name} = {text}") for name, text in texts.items()]


def _uncertainty(reading: Reading) -> list[str]:
    say, run = reading.say, reading.run
    inputs = reading.results.rows("inputs")
    count = len({row["input"] for row in inputs if assumptions.is_uncertain(row)})
    if not count:
        return [say("Every input was fixed, so the results have no interval.")]
    draws = say.count(run.get("draws") or 0)
    sentences = [
        say.plural(
            count,
            "We gave a probability distribution to the one uncertain input.",
            "We gave a probability distribution to each of the {count} uncertain inputs.",
        ),
        {
            "sobol": say(
                "Their uncertainty was carried through the model with {draws} randomised "
                "quasi-Monte Carlo draws, in PyMC.",
                draws=draws,
            ),
            "nuts": say(
                "These priors were updated on the observed data by Monte Carlo sampling, "
                "and {draws} posterior draws were carried through the model, in PyMC.",
                draws=draws,
            ),
        }.get(
            run.get("sampling", ""),
            say(
                "Their uncertainty was carried through the model with {draws} Monte Carlo "
                "draws, in PyMC.",
                draws=draws,
            ),
        ),
    ]
    if run.get("correlations"):
        sentences.append(say("Correlated inputs were joined by a Gaussian copula."))
    if "place" in reading.breakdowns:
        sentences.append(
            say(
                "An input shared by all places took one value in each draw, and totals were "
                "summed within each draw."
            )
        )
    if len(reading.strategies) > 1:
        sentences.append(say("All strategies were evaluated on the same draws."))
    sentences.append(
        say("We report means with equal-tailed {level} credible intervals.", level=reading.level)
    )
    for ranking in rankings(reading)[:1]:
        if ranking.index == "total_order":
            sentences.append(say("Inputs were ranked by their total-order Sobol indices."))
        else:
            sentences.append(
                say("Inputs were ranked by first-order indices, estimated from the draws.")
            )
    return sentences


def _economics(reading: Reading) -> list[str]:
    say, sentences = reading.say, []
    rates = reading.results.rows("inputs", input="discount_rate")
    if len(rates) == 1 and not assumptions.is_uncertain(rates[0]):
        rate = say.percent(rates[0]["point"])
        sentences.append(say("The discount rate was {rate} a year.", rate=rate))
    if any(name in RATIOS for name in reading.outputs):
        sentences.append(
            say(
                "Cost-effectiveness ratios are ratios of means, in {currency}; in their intervals, "
                "a draw with no health gain counts as infinitely costly.",
                currency=say.currency,
            )
        )
    if reading.chances("cost_effective", reading.focus):
        sentences.append(
            say(
                "The probability of being cost effective is the share of draws with a positive "
                "incremental net benefit."
            )
        )
    return sentences
