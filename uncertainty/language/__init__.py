"""Words and numbers as a reader of English or of French expects them."""

from averted.uncertainty.language.wording import LANGUAGES, Language

__all__ = ["LANGUAGES", "Language"]
