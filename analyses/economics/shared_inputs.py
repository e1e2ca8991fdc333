"""Inputs that an add-on shares with whichever model it extends."""

from averted.declare import InputSpec
from averted.loading.context import Context


def is_free(context: Context, name: str) -> bool:
    """Whether no model has declared it. `custom` takes every input, but knows none's range."""
    return name not in context.specs or context.specs[name].within is None


def use_unless_declared(context: Context, *specs: InputSpec) -> None:
    context.use(*(s for s in specs if is_free(context, s.name) or not context.has(s.name)))
