"""However the store came to be as it is, its derived tables are those of a replay from the start."""

import os
from contextlib import suppress
from itertools import chain, groupby, pairwise
from random import Random
from threading import Thread

import pytest

from railtwin.domain.events.clocks import ClockCorrected, CorrectionWithdrawn
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.layout.inputs import Input
from railtwin.domain.moments import SECOND, to_datetime, to_iso
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import chain as journal_chain
from railtwin.infra.journal.writer import record, retract
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.audit import audit_derived
from railtwin.replay.derived.catching_up import catch_up
from railtwin.replay.derived.tables import Derived
from tests.journal.evidence import run_sql
from tests.record import rows_of, verdicts, write_rows
from tests.replay.test_gaps import row
from tests.replay.test_time_travel import eventful, from_the_start
from tests.replay.traffic import a_spad
from tests.story import START

pytestmark = pytest.mark.usefixtures("close_checkpoints")
SEEDS = range(int(os.environ.get("RAILTWIN_TEST_FUZZ_ROUNDS", "2")))


class PowerCutError(Exception):
    pass


class History:
    """Things that befall a store, in an order left to chance."""

    def __init__(self, recording, seed):
        self.journal, self.folder, self.chance = recording.journal, recording.folder, Random(seed)
        relays = [
            {"at": to_iso(self.moment()), "source": "UDPR-RTU", "station": "UDPR", **fields}
            for state in ("up", "down") * 3
            for fields in ({"type": "relay", "relay": "X1", "state": state}, {"type": "heartbeat"})
        ]
        rows = rows_of(eventful(), numbered=True)
        instants = [list(together) for _, together in groupby(rows, key=lambda it: it["at"])]
        edges = [0, *sorted(self.chance.sample(range(1, len(instants)), 4)), len(instants)]
        parts = [list(chain(*instants[first : last + 1])) for first, last in pairwise(edges)]
        self.files = [write_rows(self.folder / f"{n}.jsonl", part) for n, part in enumerate([*parts, relays])]

    def moment(self):
        return START + self.chance.randrange(1_000) * SECOND

    def ingest(self):
        ingest_files(self.journal, self.chance.sample(self.files, 2))

    def retract(self):
        if stored := [it.number for it in self.journal.ingests() if it.status == "stored"]:
            retract(self.journal, self.chance.choice(stored), "a mistake")

    def correct_clock(self):
        start, end = map(to_datetime, sorted([self.moment(), self.moment()]))
        source, fast = self.chance.choice(["UDPR-DL", "BRRI-DL"]), self.chance.uniform(-90, 90)
        drift = self.chance.choice([0, 3_000])
        record(
            self.journal,
            ClockCorrected(
                source=source, fast=fast, drift=drift, measured_at=start, start=start, end=end, reason="seen"
            ),
        )

    def withdraw_correction(self):
        for recorded in self.journal.decisions(ClockCorrected)[-1:]:
            record(self.journal, CorrectionWithdrawn(correction=recorded.position, reason="not so"))

    def map_input(self):
        wired = Input(
            input="X1", kind="track", name="294T", up_means=self.chance.choice(["clear", "occupied"])
        )
        record(
            self.journal, InputMapAdded(station="UDPR", inputs=[wired], valid_from=to_datetime(self.moment()))
        )

    def change_layout(self):
        layout = self.journal.directory().layout("UDPR").changed(name=f"Udaipura {self.chance.random()}")
        record(
            self.journal, LayoutAdded(layout=layout, valid_from=to_datetime(self.moment()), file="new.toml")
        )

    def go_on(self):
        kinds = (
            self.retract,
            self.correct_clock,
            self.withdraw_correction,
            self.map_input,
            self.change_layout,
        )
        self.chance.choices([self.ingest, *kinds], [6, 4, 2, 1, 1, 1])[0]()


def cut_short(journal, monkeypatch, writes):
    real, left = Derived.rewrite, iter(range(writes))

    def rewrite(*arguments):
        if next(left, None) is None:
            raise PowerCutError
        real(*arguments)

    with monkeypatch.context() as patched, suppress(PowerCutError):
        patched.setattr(Derived, "rewrite", rewrite)
        catch_up(journal, stations=["UDPR"])


@pytest.mark.parametrize("seed", SEEDS)
def test_late_files_retractions_corrections_layouts_and_crashes_in_any_order(recording, monkeypatch, seed):
    history, journal, hindsight = History(recording, seed), recording.journal, {}
    monkeypatch.setattr(journal_chain, "now", iter(range(START, START + 10_000)).__next__)
    history.ingest()
    for step in range(8):
        history.go_on()
        if step % 4 == 3:
            assert audit_derived(journal) or not journal.streams()
            hindsight[journal_chain.now()] = verdicts(journal)
        else:
            cut_short(journal, monkeypatch, writes=history.chance.randrange(5))

    book = Casebook(journal)
    for at in (history.moment(), history.moment()):
        assert book.replay("UDPR").state(at) == from_the_start(book, "UDPR", at)
    for known_at, then in hindsight.items():
        assert verdicts(journal, known_at) == then


def test_several_catching_up_at_once(recordings, store):
    recording = recordings(store)
    ingest_files(recording.journal, [write_rows(recording.folder / "day.jsonl", rows_of(a_spad()))])
    rivals = [Thread(target=catch_up, args=[recording.journal, None, ["UDPR"]]) for _ in range(3)]
    for rival in rivals:
        rival.start()
    for rival in rivals:
        rival.join()

    assert Derived(recording.journal.database).watermark("UDPR").position == recording.journal.head()
    assert audit_derived(recording.journal) > 5


def test_a_gap_is_found_from_any_moment_after_a_corrected_period_ends(recording):
    recording.add([row(0, type="heartbeat"), row(3600)])
    end = to_datetime(START + SECOND)
    record(recording.journal, ClockCorrected(source=row(0)["source"], fast=5, end=end, reason="seen"))
    timeline = Casebook(recording.journal).timeline

    assert list(timeline.entries("XX", START + 60 * SECOND)) == list(timeline.entries("XX"))[1:]


def test_two_books_of_one_register_fall_in_the_same_order_whichever_came_first(recordings):
    common = {"at": to_iso(START), "source": "UDPR-TSR", "station": "UDPR", "precision": 60}
    number = common | {
        "type": "private_number",
        "from": "BRRI",
        "to": "UDPR",
        "number": "4",
        "purpose": "line_clear",
    }
    paper = common | {"type": "authority", "form": "T/369(3b)", "signal": "S-1"}

    one, other = recordings().add([number]).add([paper]), recordings().add([paper]).add([number])

    assert list(one.store.events()["id"]) == list(other.store.events()["id"])


@pytest.mark.parametrize("table", ["derived_output_1", "derived_checkpoints_1", "derived_progress_1"])
def test_a_derived_table_that_is_lost_is_made_again(recording, table):
    before = verdicts(recording.add(rows_of(a_spad())).journal)

    run_sql(str(recording.location), f"DROP TABLE {table}")

    assert verdicts(recording.journal) == before != ([], [])
