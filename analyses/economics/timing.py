"""Which models discount their own years, so that no year is discounted twice or not at all."""

from averted.loading.context import Context
from averted.uncertainty.arrays import Array, constant


def discounts_its_years(context: Context) -> bool:
    """Whether the model gives cost, savings and DALYs as present values in its first year."""
    name = context.method.name
    return name == "campaign" or (
        name == "transmission" and context.settings["horizon"] is not None
    )


def years_since(context: Context, base: int) -> Array:
    return constant(context.coords["year"], "year") - base
