"""Cures for someone who has a form in front of them, in place of those about writing TOML."""

import re

from averted.priors.errors import Fault
from averted.uncertainty.language import Language


def cure(fault: Fault, say: Language, kind: str = "") -> str:
    """`kind` is that of the field which the fault stands beside."""
    instead = {
        r"with its sign": say("Write it with its sign, such as 95%."),
        r"text such as .* in quotes": say(
            "Type a number, or an estimate with its interval such as 55% (49-60)."
        ),
        r"\[\[correlation\]\]": say("Choose different inputs, and give the rank correlation."),
        r"move its values to \[inputs\]": say("Add another strategy, or remove this one."),
        r"under \[inputs\] too": say("Give it among the inputs too, or in every strategy."),
        r"under \[inputs\], or as a column": say("Type it here, or give it as a table’s column."),
        r"table = ": say("Upload a table of places."),
        r"Paths start from": say("Upload it, or open the analysis again together with its files."),
        r"above \[inputs\]": say("Upload it here.")
        if kind == "file"
        else say("Fill in this field."),
    }
    if kind == "list" and (listed := re.fullmatch(r"Write .*\[(.*)\]\.", fault.cure)):
        return say("Write it as {example}.", example=listed[1].replace(",", ";"))
    found = (text for pattern, text in instead.items() if re.search(pattern, fault.cure))
    return next(found, None) or say.saved(fault.cure)
