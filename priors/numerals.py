"""Numbers as people write them in the prior notation."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from averted.priors.errors import InputError

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))
_PLAIN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?"
_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}({mark}[0-9]{{3}})+({point}[0-9]+)?"
LARGEST = 1e100


class Numeral(NamedTuple):
    """A number as printed, before any % sign is applied."""

    printed: Decimal
    percent: bool

    def value(self, *, percent: bool = False) -> float:
        return float(self.printed / 100 if self.percent or percent else self.printed)


def tidy(text: str) -> str:
    """One kind of space and one kind of dash. Superscripts stay, so that 10² is not 102."""
    plain = "".join(
        char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char)
        for char in text
    )
    return " ".join(plain.translate(_DASHES).split())


def has_decimal_comma(text: str) -> bool:
    """Whether a number has a comma that cannot be a thousands mark."""
    digits = text.strip(" %+-")
    return bool(
        re.fullmatch(r"[0-9 .]+,[0-9]+", digits)
        and not re.fullmatch(_GROUPED.format(mark=",", point=r"\."), digits)
    )


def read_numeral(text: str, *, decimal_comma: bool = False) -> Numeral:
    """Read `0.55`, `55%`, `1 234`, `1,234.5` or `45,5 %`."""
    percent = text.strip().endswith("%")
    digits = text.strip().removesuffix("%").strip().lower()
    decimal_comma = decimal_comma or has_decimal_comma(digits)
    mark, point = ("[ .]", ",") if decimal_comma and "," in digits else ("[ ,]", r"\.")
    if re.fullmatch(_GROUPED.format(mark=mark, point=point), digits):
        if percent and point != "," and "," in digits:
            raise InputError(
                f'the comma in "{text.strip()}" may mark decimals or thousands.',
                "Write decimals with a point.",
            )
        digits = re.sub(mark, "", digits)
    if decimal_comma:
        digits = digits.replace(",", ".")
    if not re.fullmatch(_PLAIN, digits):
        raise InputError(
            f'"{text.strip()}" is not a number.', "Write it as 0.55, 55% or 12 500, with no unit."
        )
    require_finite(float(digits))
    return Numeral(Decimal(digits), percent)


def require_finite(value: float) -> None:
    if not math.isfinite(value) or abs(value) > LARGEST:
        raise InputError(f"{value} is not a usable number.", "Give a finite number below 1e100.")
