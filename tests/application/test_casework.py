"""The aggregates, as the library's users would handle them, and the journal that they are kept in."""

import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from eventsourcing.persistence import IntegrityError
from eventsourcing.system import NotificationLogReader

import railtwin
from railtwin.application.alarms import Alarm
from railtwin.application.casework import Casework
from railtwin.application.follow_ups import FailureFollowUp
from railtwin.application.reviews import Review, record_verdict
from railtwin.domain.events.reviews import FindingReviewed
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from tests.live.division import spad
from tests.story import Story

TESTS = Path(__file__).parents[1]
RELEASED = ["journal/format-1.db.gz", "projections/former-ids.db.gz"]


@pytest.fixture
def journal(store):
    with Journal.open(store) as opened:
        ingest_events(opened, [entry.event for entry in spad(Story()).entries], "story")
        yield opened


@pytest.fixture
def finding(journal):
    return Casebook(journal).findings(rule="spad")[0]


def unpacked(name, path):
    path.write_bytes(gzip.decompress((TESTS / name).read_bytes()))
    return path


def test_a_save_from_a_stale_version_is_refused_whole(journal, finding):
    with Journal.open(journal.location) as elsewhere:
        ours, theirs = Casework(journal), Casework(elsewhere)
        review, stale, alarm = (
            it.load(kind, finding.id) for it, kind in [(ours, Review), (theirs, Review), (theirs, Alarm)]
        )
        review.give_verdict(finding, "confirmed", "No authority", "Rao")
        stale.give_verdict(finding, "dismissed", "A test train", "Das")
        alarm.acknowledge(finding, "Das")
        [saved] = ours.save(review)

        with pytest.raises(IntegrityError):
            theirs.save(alarm, stale)

        loaded = theirs.repository.get(f"Review/{finding.id}")
    assert (loaded.version, loaded.history[0].by) == (1, "Rao")
    assert saved.notification.id == journal.verify().position
    assert saved.notification.topic == "finding_reviewed.v1"


def test_officers_who_write_at_once_are_all_recorded(journal, finding):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda by: record_verdict(journal, finding, "confirmed", "Seen", by), "ABCDEF"))

    assert sorted(it.by for it in journal.decisions(FindingReviewed)) == list("ABCDEF")
    assert Casework(journal).repository.get(f"Review/{finding.id}", version=4).version == 4


def test_an_alarm_is_acknowledged_once(journal, finding):
    casework = Casework(journal)
    for by in ("first", "second"):
        alarm = casework.load(Alarm, finding.id)
        alarm.acknowledge(finding, by)
        casework.save(alarm)

    assert [it.by for it in casework.load(Alarm, finding.id).history] == ["first"]


@pytest.mark.parametrize("name", RELEASED)
@pytest.mark.parametrize("kind", [Review, FailureFollowUp, Alarm])
def test_released_decisions_load_into_their_aggregates(name, kind, tmp_path):
    with Journal.open(unpacked(name, tmp_path / "old.db")) as old:
        written = [it for it in old.decisions(*kind.decisions) if it.decision.finding]
        key = written[0].decision.finding

        history = Casework(old).repository.get(f"{kind.__name__}/{key}").history

    assert [(it.decision, it.by) for it in history] == [
        (it.decision, it.by) for it in written if it.decision.finding == key
    ]


def test_loading_an_aggregate_does_not_scan_the_journal(tmp_path, monkeypatch):
    with Journal.open(unpacked(RELEASED[0], tmp_path / "old.db")) as old:
        query, plans = old.database.query, []

        def explained(sql, params=()):
            plans.extend(row[-1] for row in query(f"EXPLAIN QUERY PLAN {sql}", params))
            return query(sql, params)

        monkeypatch.setattr(old.database, "query", explained)
        Casework(old).load(Review, "any")

    assert any("originator_id=?" in plan for plan in plans)
    assert all(plan.startswith("SEARCH") for plan in plans)


def test_the_librarys_reader_follows_the_log(journal, finding, monkeypatch):
    monkeypatch.setenv("PERSISTENCE_MODULE", "meant.for.another.application")
    with railtwin.open(journal.location) as store:
        reader = NotificationLogReader(store.notification_log)
        before = list(reader.read(start=1))
        store.review(finding.id, "confirmed", "Two lines:}\n{", by="Rao")
        [[new]] = reader.select(start=before[-1].id + 1)

    assert [it.id for it in [*before, new]] == list(range(1, journal.head() + 1))
    assert all(isinstance(json.loads(it.state), dict) for it in before)
    assert {"by": "Rao", "reason": "Two lines:}\n{"}.items() <= json.loads(new.state).items()


def test_the_projection_in_the_docs_runs(tmp_path, monkeypatch):
    page = (TESTS.parent / "docs" / "store.md").read_text(encoding="utf-8")
    [code] = re.findall(r"## A projection of your own.*?```python\n(.*?)```", page, re.DOTALL)
    monkeypatch.chdir(tmp_path)
    with Journal.open(unpacked(RELEASED[1], tmp_path / "railtwin.db")) as old:
        officers, head = sorted(it.by for it in old.decisions(FindingReviewed)), old.head()

    exec(code, result := {})

    assert officers and (sorted(result["verdicts"].elements()), result["position"]) == (officers, head)
