"""What reproduces the run, and where the report meets the reporting standards."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Facts, Heading, Paragraph, Section, Table
from averted.uncertainty.report.ranking import rankings
from averted.uncertainty.report.reading import Reading, known, varies
from averted.uncertainty.results import Results

ORDER = 95
PACKAGES = ("Averted", "Python", "PyMC", "PyTensor", "ArviZ", "SALib", "NumPy", "SciPy")


def section(results: Results, say: Language) -> Section | None:
    reading = Reading(results, say)
    if not (facts := _facts(reading)):
        return None
    introduction = say("The same files, seed and software give the same figures.")
    blocks: list[Block] = [Paragraph(introduction), Facts(facts)]
    if results.rows("summary") and results.rows("inputs"):
        left = say(
            "The other items of these checklists, such as the perspective, the price year, the "
            "funding and the effect of another discount rate, are for the author to add."
        )
        blocks += [
            Heading(say("Reporting standards")),
            _standards(reading),
            Paragraph(left, "small"),
        ]
    return Section("reproduce", say("How to reproduce it"), blocks, say("Reproduce"))


def _facts(reading: Reading) -> list[tuple[str, str]]:
    say, run = reading.say, reading.run
    facts = [(say("Model"), str(run["model"]))] if run.get("model") else []
    if run.get("draws"):
        facts.append((say("Draws"), say.count(run["draws"])))
    if run.get("seed") is not None:
        facts.append((say("Seed"), str(run["seed"])))
    row = reading.total(reading.primary, reading.focus) if reading.primary else None
    if row and known(row.get("mcse")) and varies(row):
        error = reading.amount(row["output"], row["mcse"], digits=2)
        facts.append(
            (say("Monte Carlo error of the mean"), f"{reading.label(row['output'])} ± {error}")
        )
    if versions := run.get("versions"):
        names = {name.lower(): name for name in PACKAGES}
        listed = (f"{names.get(name, name)} {version}" for name, version in versions.items())
        facts.append((say("Software"), ", ".join(listed)))
    hashes = (run.get("hashes") or {}).items()
    facts += [(say.saved(name), f"SHA-256 {digest}") for name, digest in hashes if digest]
    return facts


def _standards(reading: Reading) -> Table:
    """The items on uncertainty in CHEERS 2022 and GATHER 2016 that this report answers."""
    say = reading.say
    effect = [say("Results"), *[say("Drivers")] * bool(rankings(reading))]
    rows = [
        [say("How uncertainty was calculated"), "CHEERS 20, GATHER 13", say("Methods")],
        [say("Inputs, their distributions and sources"), "CHEERS 22, GATHER 7", say("Assumptions")],
        [say("Mean results with their uncertainty"), "CHEERS 23, GATHER 16", say("Results")],
        [say("How uncertainty affects the findings"), "CHEERS 24, GATHER 12", ", ".join(effect)],
        [say("Limits"), "CHEERS 26, GATHER 18", say("Methods")],
    ]
    if "place" in reading.breakdowns and any(
        len(reading.gains(name, reading.focus, "place")) > 1 for name in reading.split("place")
    ):
        rows.insert(0, [say("How results vary between places"), "CHEERS 18", say("Places")])
    headings = [say("Topic"), say("Item of CHEERS 2022 and GATHER"), say("Section")]
    return Table(headings, rows, text_columns=3)
