import pytest

from railtwin.domain.errors import StoreError
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal, TamperedError
from railtwin.infra.journal.writer import retract
from tests.journal.evidence import replayed, run_sql, seconds, tamper, tracks

FORGED = "(SELECT state FROM journal WHERE notification_id = 3)"


@pytest.fixture
def filled(journal):
    """Its observations stand at positions 2 to 11."""
    ingest_events(journal, tracks(0, 9, station="SOMEWHERE"), "a")
    return journal


def move(position, to):
    return f"UPDATE journal SET notification_id = {to} WHERE notification_id = {position}"


def test_the_database_itself_refuses_to_change_evidence(filled, store):
    statements = ["UPDATE journal SET topic = 'x'", "DELETE FROM journal WHERE notification_id = 3"]
    if "://" in store:
        statements.append("TRUNCATE journal")
    else:
        statements.append("REPLACE INTO journal VALUES ('1', 3, 'x', x'00', NULL)")
        statements.append("REPLACE INTO journal VALUES ('9', 9, 'x', x'00', 3)")
    for statement in statements:
        with pytest.raises(Exception, match="append-only"):
            run_sql(store, statement)
    assert filled.verify() == filled.fingerprint()


@pytest.mark.parametrize(
    ("statements", "fault"),
    [
        ([f"UPDATE journal SET state = {FORGED} WHERE notification_id = 5"], "position 5 was altered"),
        (["UPDATE journal SET topic = 'gate.v1' WHERE notification_id = 5"], "position 5 was altered"),
        (["DELETE FROM journal WHERE notification_id = 5"], "position 5 is missing"),
        ([move(5, 99), move(8, 5), move(99, 8)], "position 5 was reordered: it now stands at 8"),
        (
            [
                *(move(it, it + 1) for it in range(13, 4, -1)),
                f"INSERT INTO journal VALUES ('1', 99, 't', {FORGED}, 5)",
            ],
            "position 5 was inserted",
        ),
        (["DELETE FROM journal WHERE notification_id > 4"], "cut off: the events after position 4"),
    ],
    ids=["edit", "topic", "deletion", "swap", "insertion", "cut"],
)
def test_verify_names_the_first_event_that_is_wrong(filled, store, statements, fault):
    tamper(store, *statements)
    with pytest.raises(TamperedError, match=fault) as raised:
        filled.verify()
    assert raised.value.position == 5


def test_a_cut_within_a_batch_cannot_be_hidden_by_rebuilding_the_index(local):
    ingest_events(local, tracks(0, 3), "a")
    tamper(local.database.label, "DELETE FROM journal WHERE notification_id > 3")
    with pytest.raises(TamperedError, match="cut off"):
        local.rebuild_index()


def test_an_edit_made_as_text_is_named_with_the_events_id(local):
    ingest_events(local, tracks(0, 3), "a")
    victim = replayed(local)[2]
    edit = f"UPDATE journal SET state = replace(state, 'occupied', 'clear') WHERE rowid = {victim.position}"
    tamper(local.database.label, edit)
    with pytest.raises(TamperedError, match=f"was altered.*{victim.id}"):
        local.verify()


def test_only_a_fingerprint_shows_a_neatly_cut_end_or_a_rewritten_chain(local):
    ingest_events(local, tracks(0, 3), "a")
    earlier = local.fingerprint()
    ingest_events(local, tracks(4, 5), "b")
    noted = local.verify(earlier)

    tamper(local.database.label, f"DELETE FROM journal WHERE notification_id > {earlier.position}")
    local.rebuild_index()
    assert local.verify() == earlier
    with pytest.raises(TamperedError, match="cut off"):
        local.verify(noted)

    ingest_events(local, tracks(6, 7), "b")
    with pytest.raises(TamperedError, match="does not match"):
        local.verify(str(noted))


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE journal_observations SET at = at + 60000 WHERE position = 5",
        "UPDATE journal_ingests SET retracted = 13",
        "DROP TABLE journal_claims",
    ],
)
def test_an_index_that_disagrees_is_found_and_rebuilt(filled, store, statement):
    run_sql(store, statement)
    with pytest.raises(TamperedError, match="--rebuild-index"):
        filled.verify()

    filled.rebuild_index()
    filled.verify()
    assert seconds(filled) == list(range(10))


def test_a_copy_there_and_back_has_the_same_fingerprint_even_after_a_vacuum(journal, store, tmp_path):
    with Journal.open(tmp_path / "origin.db") as origin, Journal.open(tmp_path / "back.db") as back:
        ingest_events(origin, tracks(0, 9), "a")
        origin.copy_to(journal)
        ingest_events(origin, tracks(5, 14), "b")
        retract(origin, 1, "mistaken")
        origin.copy_to(journal)
        run_sql(store, "VACUUM")
        journal.copy_to(back)

        assert origin.verify() == journal.verify() == back.verify()
        assert replayed(origin) == replayed(journal) == replayed(back)


def test_a_copy_is_refused_onto_other_evidence_and_from_a_broken_chain(filled, store, tmp_path):
    with Journal.open(tmp_path / "other.db") as other, Journal.open(tmp_path / "empty.db") as empty:
        ingest_events(other, tracks(0, 1), "other")
        with pytest.raises(StoreError, match="already holds other events"):
            filled.copy_to(other)

        tamper(store, "DELETE FROM journal WHERE notification_id = 5")
        with pytest.raises(TamperedError):
            filled.copy_to(empty)
        assert empty.head() == 0
