"""The register of data and documents, and what Appendix A asks for that is missing."""

from averted.evaluation import wording
from averted.evaluation.data.roles import ROLES
from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Cell, Heading, Paragraph, Section, Table
from averted.uncertainty.results import Results

ORDER = 78


def section(results: Results, say: Language) -> Section | None:
    if results.run.get("model") != "evaluation":
        return None
    blocks: list[Block] = [Paragraph(say("Check that each indicator was given the right role."))]
    blocks += _sources(results, say) + _documents(results, say) + _gaps(results, say)
    return Section("register", say("What was used, and what is missing?"), blocks, say("Register"))


def _sources(results: Results, say: Language) -> list[Block]:
    rows: list[list[str | Cell]] = []
    for row in sorted(results.rows("sources"), key=lambda row: row["used_as"] is None):
        years = dict.fromkeys(str(row[key]) for key in ("first_year", "last_year") if row[key])
        role = say.saved(ROLES[row["used_as"]].label) if row["used_as"] else say("Not used")
        rows.append(
            [
                Cell(row["indicator"], "; ".join(row["groups"][:12])),
                Cell(row["file"], say.saved(row["publisher"])),
                role,
                say.count(row["places"]),
                "–".join(years),
            ]
        )
    headings = [say("Indicator"), say("File"), say("Used as"), say("Places"), say("Years")]
    return wording.long_table(say, headings, rows, text_columns=3)


def _documents(results: Results, say: Language) -> list[Block]:
    keys = ("title", "year", "holder", "used_for")
    rows = [[row.get(key, "") for key in keys] for row in results.rows("documents")]
    headings = [say("Document"), say("Year"), say("Held by"), say("Used for")]
    listed = Table(headings, rows, text_columns=4) if rows else Paragraph(say("None was listed."))
    return [Heading(say("Documents")), listed]


def _gaps(results: Results, say: Language) -> list[Block]:
    statuses = {
        "used": Cell(tag=say("used"), tone="main"),
        "partly": Cell(tag=say("in part")),
        "documented": Cell(tag=say("in a document")),
        "missing": Cell(tag=say("missing"), tone="accent"),
    }

    def need(key: str) -> str:
        role, by_age, _ = key.partition(" by age")
        label = say.saved(ROLES[role].label) if role in ROLES else ""
        return say("{indicator} by age", indicator=label) if by_age else label

    rows: list[list[str | Cell]] = [
        [
            say.saved(row["label"]),
            statuses[row["status"]],
            "; ".join(map(need, row["missing"])) if row["status"] == "partly" else "",
        ]
        for row in results.rows("gaps")
    ]
    headings = [say("Data"), say("Status"), say("Still lacking")]
    return [
        Heading(say("Gaps against Appendix A of Pothin et al.")),
        Table(headings, rows, text_columns=3),
    ]
