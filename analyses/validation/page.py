"""The comparisons as Markdown, and their places in the validation page."""

import re
from collections.abc import Sequence

from averted.priors.errors import InputError
from averted.validation import cairns, rbm, worked_examples
from averted.validation.comparison import Comparison, markdown

MARKED = re.compile(r"(<!-- table: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEADINGS = ("Figure", "Published", "Ours", "Difference", "Reason")


def comparisons() -> list[Comparison]:
    return [*rbm.comparisons(), *cairns.comparisons(), *worked_examples.comparisons()]


def overview(found: Sequence[Comparison]) -> str:
    rows = [
        [
            each.title,
            str(len(each.figures)),
            str(sum(figure.agrees for figure in each.figures)),
            str(sum(abs(figure.difference) <= 0.1 for figure in each.figures)),
        ]
        for each in found
    ]
    return markdown(
        ("Source", "Figures", "Equal to rounding", "Within 10%"), rows, figures=range(1, 4)
    )


def tables(found: Sequence[Comparison]) -> dict[str, str]:
    """Each table by the name that marks its place."""
    return {"overview": overview(found)} | {
        each.name: markdown(
            HEADINGS, [figure.cells() for figure in each.figures], figures=range(1, 4)
        )
        for each in found
    }


def updated(page: str, found: Sequence[Comparison]) -> str:
    """The page with each marked table written afresh."""
    fresh = tables(found)
    if odd := sorted(fresh.keys() ^ {match[2] for match in MARKED.finditer(page)}):
        raise InputError(
            f"its marks and the tables differ in {', '.join(odd)}.",
            "Give each table the lines <!-- table: NAME --> and <!-- end -->.",
        )
    return MARKED.sub(lambda match: f"{match[1]}\n{fresh[match[2]]}\n\n{match[3]}", page)
