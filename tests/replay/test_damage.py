"""Damage to what is derived is mended, said, and holds up no other station."""

import pytest

from railtwin.domain.moments import LATEST
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived import assessments
from railtwin.replay.derived.audit import audit_derived
from railtwin.replay.derived.catching_up import rebuild
from railtwin.replay.derived.following import catch_up_around
from railtwin.replay.derived.tables import Derived
from tests.live.division import Division
from tests.replay.traffic import a_spad

pytestmark = pytest.mark.usefixtures("close_checkpoints")


def damage(journal, table, column, value=b"\x00"):
    with journal.database.transaction(write=True) as tx:
        tx.execute(f"UPDATE {table} SET {column} = ?", [value])


def test_the_follower_remakes_damaged_checkpoints_and_goes_on(recordings, store, caplog):
    journal, story = recordings(store).journal, a_spad()
    division = Division(journal).happen(story)
    catch_up_around(journal, ["UDPR"])
    damage(journal, "derived_checkpoints_1", "snapshot")

    division.happen(division.story().occupy("C1T"))
    catch_up_around(journal, ["UDPR"])

    assert {Derived(journal.database).watermark(it).position for it in ("UDPR", "BRRI")} == {journal.head()}
    assert "checkpoint of UDPR" in caplog.text
    assert audit_derived(journal) > 2


@pytest.mark.parametrize("value", [b"\x00", b"", None, "text"])
def test_a_seek_remakes_the_damaged_checkpoint_that_it_meets(recording, caplog, value):
    journal = recording.journal
    Division(journal).happen(a_spad())
    rebuild(journal)
    at = Derived(journal.database).checkpoint_times("UDPR", after=0)[1]
    state = Casebook(journal).replay("UDPR").state(at)
    with journal.database.transaction(write=True) as tx:
        tx.execute(
            "UPDATE derived_checkpoints_1 SET snapshot = ? WHERE station = 'UDPR' AND at = ?", [value, at]
        )

    assert Casebook(journal).replay("UDPR").state(at) == state
    assert len(caplog.records) == 1
    assert audit_derived(journal)


@pytest.mark.parametrize("place", [("derived_assessments_1", "outline"), ("derived_segments_1", "notes")])
def test_a_damaged_assessment_is_made_again(recording, monkeypatch, caplog, place):
    monkeypatch.setattr(assessments, "KEPT_AFTER", 1)
    journal = recording.journal
    division = Division(journal)
    division.happen(division.story().tell("relay", relay="16TPR", state="up"))
    rebuild(journal)
    damage(journal, *place)
    assessments._recent.clear()

    assert audit_derived(journal)
    assert "assessment of UDPR" in caplog.text


def test_no_flipped_bit_or_lost_end_passes_for_another_checkpoint(recording):
    Division(recording.journal).happen(a_spad())
    rebuild(recording.journal)
    sound, _ = Derived(recording.journal.database).checkpoint("UDPR", LATEST)
    packed = sound.packed
    places = [*range(20), *range(20, len(packed), 97)]
    flipped = (packed[:it] + bytes([packed[it] ^ 0x40]) + packed[it + 1 :] for it in places)

    for damaged in (*flipped, packed[:-1]):
        assert sound._replace(packed=damaged).snapshot() in (None, sound.snapshot())
    assert sound._replace(packed=packed[:-1]).snapshot() is None
