"""Every warning of the run."""

from averted.uncertainty.language import Language
from averted.uncertainty.report.blocks import Block, Bullets, Folded, Section
from averted.uncertainty.report.reading import Reading
from averted.uncertainty.results import Results

ORDER = 85
MOST_SHOWN = 25


def section(results: Results, say: Language) -> Section | None:
    if not (warnings := list(map(Reading(results, say).warning, results.warnings))):
        return None
    blocks: list[Block] = [Bullets(warnings[:MOST_SHOWN])]
    if rest := warnings[MOST_SHOWN:]:
        blocks.append(Folded(say("The other {count}", count=say.count(len(rest))), [Bullets(rest)]))
    return Section("warnings", say("Warnings"), blocks)
