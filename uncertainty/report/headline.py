"""The answer in plain sentences, for the report's first screen and for the terminal."""

from averted.uncertainty.report.ranking import rankings
from averted.uncertainty.report.reading import (
    HEALTH,
    RATIOS,
    Reading,
    known,
    mid_sentence,
    varies,
)
from averted.uncertainty.results import Results, Row

MOST_DRIVERS = 3
LEAST_DRIVING_SHARE = 0.05
MOST_OTHER_OUTPUTS = 3


def headline(results: Results, *, language: str = "en") -> list[str]:
    """Alerts first, then the answer, how sure it is, and what drives the doubt."""
    reading = Reading(results, language)
    others = [labelled(reading, row) for row in other_outputs(reading)]
    return [*alerts(reading), *answer(reading), *others, *particulars(reading)]


def alerts(reading: Reading) -> list[str]:
    return [reading.warning(alert) for alert in reading.run.get("alerts") or ()]


def answer(reading: Reading) -> list[str]:
    """The main figure with its interval, and the figure that is safe to promise."""
    if reading.primary is None or not (row := reading.total(reading.primary, reading.focus)):
        return [across_places(reading, name) for name in reading.split("place")[:1]]
    return [_estimate(reading, row, reading.focus), *_floor(reading, row)]


def particulars(reading: Reading) -> list[str]:
    """Value for money, and what drives the doubt."""
    findings = [reading.say.saved(finding) for finding in reading.run.get("findings") or ()]
    return [*_ratio(reading), *_chances(reading), *_drivers(reading), *findings]


def across_places(reading: Reading, name: str) -> str:
    """The lowest and the highest place, and how much the first few make up."""
    say = reading.say
    rows = [row for row in reading.gains(name, reading.focus, "place") if known(row["mean"])]
    if not rows:
        return ""
    rows.sort(key=lambda row: -row["mean"])
    finding = say(
        "{label}: from {lowest} ({last}) to {highest} ({first}).",
        label=reading.titled(name),
        lowest=reading.statistic(rows[-1]),
        last=rows[-1]["place"],
        highest=reading.statistic(rows[0]),
        first=rows[0]["place"],
    )
    if name in HEALTH and len(rows) > 5 and rows[-1]["mean"] >= 0 and rows[0]["mean"] > 0:
        share = say.chance(sum(row["mean"] for row in rows[:3]) / sum(row["mean"] for row in rows))
        places = say.join(row["place"] for row in rows[:3])
        finding += " " + say("{places} make up {share} of the total.", places=places, share=share)
    return finding


def leading_ratio(reading: Reading) -> Row | None:
    rows = (reading.total(name, reading.focus) for name in RATIOS)
    return next((row for row in rows if row), None)


def other_outputs(reading: Reading) -> list[Row]:
    """The totals that the model puts in its headline beside the main one."""
    named = reading.run.get("headline") or reading.outputs
    names = [name for name in named if name not in (reading.primary, "net_benefit", *RATIOS)]
    rows = (reading.total(name, reading.focus) for name in names)
    return [row for row in rows if row][:MOST_OTHER_OUTPUTS]


def _estimate(reading: Reading, row: Row, strategy: str | None) -> str:
    say, name = reading.say, row["output"]
    if name not in HEALTH or row["mean"] <= 0 or not varies(row):
        return f"{reading.against(strategy)} {labelled(reading, row)}".strip()
    fields = {"mean": reading.statistic(row), "interval": _interval(reading, row)}
    fields["subject"] = say("The programme")
    if strategy is not None:
        fields["subject"] = say(
            "Compared with “{comparator}”, “{strategy}”",
            comparator=reading.strategy(reading.strategies[0]),
            strategy=reading.strategy(strategy),
        )
    return {
        "deaths_averted": say("{subject} averts about {mean} deaths ({interval}).", **fields),
        "dalys_averted": say("{subject} averts about {mean} DALYs ({interval}).", **fields),
        "cases_averted": say("{subject} averts about {mean} cases ({interval}).", **fields),
    }[name]


def labelled(reading: Reading, row: Row) -> str:
    say, name = reading.say, row["output"]
    fields = {"label": reading.titled(name), "mean": reading.statistic(row)}
    if not varies(row):
        return say("{label}: {mean}, with no uncertainty from the inputs.", **fields)
    text = say("{label}: about {mean} ({interval}).", interval=_interval(reading, row), **fields)
    if name in HEALTH and row["mean"] < 0:
        text += " " + say("The figure is negative: on average, health gets worse.")
    if name in ("cost", "net_cost") and row["mean"] < 0:
        text += " " + say("A negative cost is a saving.")
    return text


def _interval(reading: Reading, row: Row) -> str:
    return reading.say("{name}: {value}", name=reading.interval_name, value=reading.interval(row))


def _floor(reading: Reading, row: Row) -> list[str]:
    say = reading.say
    # Nobody wants the promise of a cost's minimum.
    if not known(row.get("at_least")) or not varies(row) or row["output"] in ("cost", "net_cost"):
        return []
    floor = reading.statistic(row, "at_least")
    if row["output"] not in HEALTH:
        return [say("There is a 90% chance that it is at least {floor}.", floor=floor)]
    if row["at_least"] <= 0:
        return [say("No gain can be promised with 90% probability.")]
    return [say("There is a 90% chance that it averts at least {floor}.", floor=floor)]


def _ratio(reading: Reading) -> list[str]:
    say = reading.say
    if not (row := leading_ratio(reading)):
        return []
    label = mid_sentence(reading.label(row["output"]))
    if not known(row.get("mean")):
        return [say("On average no health is gained, so there is no {label}.", label=label)]
    if row["mean"] < 0:
        saving = say("On average it gains health and saves money")
        return [f"{saving} ({label}, {_interval(reading, row)})."]
    if not varies(row):
        return [labelled(reading, row)]
    fields = {"mean": reading.statistic(row), "interval": _interval(reading, row)}
    if row["output"] == "cost_per_daly_averted":
        text = say("Each DALY averted costs about {mean} ({interval}).", **fields)
    elif row["output"] == "cost_per_death_averted":
        text = say("Each death averted costs about {mean} ({interval}).", **fields)
    else:
        text = labelled(reading, row)
    if not known(row.get("high")):
        text += " " + say("There is no upper bound, because it may gain no health at all.")
    return [text]


def _chances(reading: Reading) -> list[str]:
    say, sentences = reading.say, []
    at_thresholds = [
        say.chance(row["probability"], row.get("mcse"))
        + " "
        + reading.at_threshold(row["threshold"])
        for row in _ends_and_middle(reading.chances("cost_effective", reading.focus))
    ]
    if at_thresholds:
        chances = say.join(at_thresholds)
        sentences.append(say("The chance that it is cost effective is {chances}.", chances=chances))
    for row in reading.chances("cost_saving", reading.focus)[:1]:
        if reading.primary == "cost" and not row["probability"]:
            break  # a plain costing has nothing to save
        chance = say.chance(row["probability"], row.get("mcse"))
        sentences.append(say("The chance that it saves money is {chance}.", chance=chance))
    return [" ".join(sentences)] if sentences else []


def _ends_and_middle(rows: list[Row]) -> list[Row]:
    return rows if len(rows) <= 3 else [rows[0], rows[len(rows) // 2], rows[-1]]


def _drivers(reading: Reading) -> list[str]:
    say = reading.say
    if not (ranking := next(iter(rankings(reading)), None)):
        return []
    top = ranking.rows[:MOST_DRIVERS]
    rows = [row for row in top if row[ranking.index] >= LEAST_DRIVING_SHARE] or top[:1]
    named: list[str] = []
    for row in rows:
        error = row.get(f"{ranking.index}_error")
        share = say.chance(ranking.share(row), error and error / 2)
        share = share if named else say("{share} of the variance", share=share)
        named.append(f"{mid_sentence(reading.inputs.label(row['input']))} ({share})")
    return [
        say.plural(
            len(rows),
            "The largest source of doubt about {output} is {inputs}.",
            "The largest sources of doubt about {output} are {inputs}.",
            output=mid_sentence(reading.label(ranking.output)),
            inputs=say.join(named),
        )
    ]
