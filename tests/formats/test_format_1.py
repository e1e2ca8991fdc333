"""Files of format 1 must open in every later version. Never change the files in `1/`."""

from pathlib import Path

import pytest

import averted

FILES = Path(__file__).parent / "1"


def by_hand(effect):
    places = ((2400, 1.025, 0.3, 0.15), (1100, 1.021, 0.2, 0.1))
    return sum(
        deaths * growth**year * effect * rise * year / (1 - effect * baseline)
        for deaths, growth, baseline, rise in places
        for year in (1, 2)
    )


@pytest.mark.parametrize("name", ["analysis.toml", "analysis.xlsx"])
def test_an_analysis_means_what_it_meant(name, total):
    results = averted.load(FILES / name).run(sensitivity=False)
    for strategy, effect in (("usual", 0.5), ("better_nets", 0.6)):
        point = total(results, "dalys_averted", strategy=strategy)["point"]
        assert point == pytest.approx(25 * by_hand(effect))
    saved = averted.load_results(FILES / "results")
    for key in ("title", "draws", "seed", "level", "thresholds", "strategies", "correlations"):
        assert results.run[key] == saved.run[key]
    for before, now in zip(saved.rows("inputs"), results.rows("inputs"), strict=True):
        keys = ("input", "point", "low", "high", "origin")
        assert [now[key] for key in keys] == pytest.approx([before[key] for key in keys])


def test_saved_results_open_with_their_draws_and_give_a_report(cli, total):
    results = averted.load_results(FILES / "results")
    row = total(results, "deaths_averted", strategy="usual")
    assert row["point"] == pytest.approx(by_hand(0.5))
    assert results.draws.of("deaths_averted")[0].mean() == pytest.approx(row["mean"])
    assert results.draws.coords["place"] == ("Ségou", "Mopti")
    assert {"summary", "increments", "sensitivity", "frontier", "information"} <= {*results.tables}
    results.save("again")
    assert "Ségou" in Path("again/report.html").read_text("utf-8")
