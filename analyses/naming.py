"""Words for the names that users give to inputs, outputs and strategies."""

ACRONYMS = ("ACT", "ACTs", "DALY", "DALYs", "IPTp", "IRS", "ITN", "ITNs", "LLIN", "LLINs", "NSP")
_SPELLINGS = {word.lower(): word for word in (*ACRONYMS, "PBO", "RDT", "RDTs", "SMC", "USD")}


def in_words(name: str) -> str:
    """`nets_and_smc` as `Nets and SMC`. A name as short as `x1` is a symbol, and stays."""
    text = " ".join(_SPELLINGS.get(word, word) for word in name.replace("_", " ").split()) or name
    return text[:1].upper() + text[1:] if len(text) > 2 else text
