"""Gathers the first screen and every section that applies into the report."""

import html
from types import ModuleType

from averted.uncertainty.language.discovery import modules
from averted.uncertainty.report.blocks import Page
from averted.uncertainty.report.opening import opening
from averted.uncertainty.report.reading import Reading
from averted.uncertainty.report.shell import render_page
from averted.uncertainty.results import Results

SECTIONS = "averted.uncertainty.report.sections"


def render(results: Results, *, language: str = "en") -> str:
    """The report, as one self-contained HTML document."""
    reading = Reading(results, language)
    say = reading.say
    page = Page(
        title=title(reading),
        kicker=" · ".join(_scope(reading)),
        opening=opening(reading, findings(results, language=language)),
        sections=[found for module in _authors() if (found := module.section(results, say))],
        footer=footer(reading),
    )
    return render_page(page, say)


def findings(results: Results, *, language: str = "en") -> list[str]:
    """The sentences that sections add to the headline, such as which strategy is best."""
    say = Reading(results, language).say
    finders = [module.findings for module in _authors() if hasattr(module, "findings")]
    return [finding for find in finders for finding in find(results, say)]


def framed(results: Results, *, language: str = "en") -> str:
    """The report for a notebook, in a frame so that its styles stay its own."""
    # In a frame, a link to `#section` would otherwise load the notebook's own address.
    document = render(results, language=language).replace('<a href="#', '<a href="about:srcdoc#')
    name = html.escape(title(Reading(results, language)))
    return (
        f'<iframe title="{name}" sandbox="allow-same-origin" srcdoc="{html.escape(document)}" '
        'style="width:100%;height:44rem;border:1px solid #dde3e7;background:#fff"></iframe>'
    )


def title(reading: Reading) -> str:
    return reading.say.saved(reading.run.get("title") or "") or reading.say("Results")


def footer(reading: Reading) -> str:
    version = (reading.run.get("versions") or {}).get("averted", "")
    return reading.say(
        "Made with {product}. Figures are rounded to the digits that the simulation supports.",
        product=f"Averted {version}".strip(),
    )


def _authors() -> list[ModuleType]:
    return sorted(modules(SECTIONS, elsewhere="report_section"), key=lambda module: module.ORDER)


def _scope(reading: Reading) -> list[str]:
    say, scope = reading.say, [reading.say("Averted report")]
    for name in reading.split("place")[:1]:
        count = len(reading.gains(name, reading.focus, "place"))
        scope += [say("{count} places", count=say.count(count))] if count > 1 else []
    if len(reading.strategies) > 1:
        scope.append(say("{count} strategies", count=len(reading.strategies)))
    return scope
