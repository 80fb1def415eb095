import pandas as pd
import pytest

import railtwin
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder, story = tmp_path_factory.mktemp("figures"), a_spad().wait(600)
    for _ in range(4):
        story.occupy("212T").wait(0.5).clear("212T").wait(8)
    story.wait(600).tell("button", button="<a href='x'>", state="pressed").wait(600).occupy("C1T")
    with railtwin.open(folder / "store.db") as opened:
        opened.ingest(write_rows(folder / "day.jsonl", rows_of(story)))
        yield opened


def test_the_yard_shows_the_train_where_it_was(store):
    at = store.findings(rule="spad")["at"].item()

    before, passing = (store.yard_figure("UDPR", it) for it in (at - pd.Timedelta(hours=1), at))

    assert ["occupied" in [it.name for it in figure.data] for figure in (before, passing)] == [False, True]
    assert {"track 1/2T: occupied", "signal S-1: red"} <= set(passing.data[-1].hovertext)
    assert "12189" in passing.layout.annotations[0].text


def test_the_relay_chart_has_a_bar_for_each_spell_by_the_stations_clock(store):
    spells = store.intervals("UDPR", kind="track").query("name == '212T' and state == 'occupied'")
    day = spells["start"].iloc[0].date()

    figure = store.relay_figure("UDPR", day, day, items="track:212T")

    [bars] = [it for it in figure.data if "occupied" in it.hovertext[0]]
    assert list(map(pd.Timestamp, bars.base)) == list(spells["start"].dt.tz_localize(None))
    assert [it / 1_000 for it in bars.x] == list(spells["duration_s"])
    assert "button &lt;a href='x'&gt;" in store.relay_figure("UDPR", day, day).layout.yaxis.ticktext
    with pytest.raises(railtwin.RailtwinError, match="UDPR shows no '212T'"):
        store.relay_figure("UDPR", day, day, items="212T")


def test_the_trend_charts_need_no_style_sheet(store):
    figures = store.trend_figures("UDPR")

    assert figures["pareto"].layout.xaxis.ticktext == ("UDPR &lt;a href='x'&gt;", "UDPR 212T")
    assert [name for name, it in figures.items() if "var(--" in it.to_json()] == []
