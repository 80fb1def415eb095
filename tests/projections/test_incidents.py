import json

import pytest

from railtwin.domain.findings import Finding, Severity
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.findings.incidents import group_incidents


def finding(rule, subject, seconds=0, severity=Severity.WARNING, station="UDPR", **fields):
    at = seconds * 1000
    return Finding(rule, severity, at, station, subject, "", "", (f"{subject}@{at}",), at, **fields)


def grouped(*findings):
    return group_incidents(findings, bundled_layouts())


def test_an_incident_is_named_after_its_worst_finding_and_begins_with_its_first():
    bobbing, spad = (
        finding("track_bobbing", "1/2T"),
        finding("spad", "S-1", 60, Severity.CRITICAL, train="12189"),
    )

    [incident] = grouped(spad, bobbing)

    assert incident.findings == (bobbing, spad)
    assert (incident.title, incident.severity) == ("Signal passed at danger: S-1", "critical")
    assert (incident.start, incident.end, incident.trains) == (0, 60_000, ("12189",))
    assert incident.id == grouped(bobbing)[0].id


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (finding("a", "S-1", train="12189"), finding("b", "HOME", 1200, station="TKMG", train="12189")),
        (finding("a", "211/212"), finding("b", "211/212", 600)),
        (finding("a", "02AT"), finding("b", "02BT", 60)),
        (finding("a", "211/212"), finding("b", "S-1:A", 60)),
        (finding("a", "S-19"), finding("b", "UDPR-TKMG", 600, station="TKMG", section="UDPR-TKMG")),
    ],
    ids=["train", "equipment", "adjacent", "route", "section"],
)
def test_findings_that_belong_together(first, second):
    assert len(grouped(first, second)) == 1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (finding("a", "S-1", train="12189"), finding("b", "S-1", 86_400, train="12189")),
        (finding("a", "02AT"), finding("b", "02CT", 60)),
        (finding("a", "S-1"), finding("b", "S-1", 60, station="TKMG")),
    ],
    ids=["next day", "not adjacent", "same name elsewhere"],
)
def test_findings_that_do_not(first, second):
    assert len(grouped(first, second)) == 2


def test_a_later_finding_can_join_two_incidents():
    assert len(grouped(finding("a", "02AT"), finding("b", "02CT", 10), finding("c", "02BT", 20))) == 1


def test_what_was_not_judged_is_no_incident():
    assert grouped(finding("spad", "S-1", judged=False)) == []


def test_the_command_lists_an_incident_with_its_findings(cli, shared):
    cli("ingest", str(shared / "cases" / "rules-false-point-indication.jsonl"))

    [incident] = json.loads(cli("incidents", "--json").out)

    assert [it["rule"] for it in incident["findings"]] == ["point_too_fast", "train_off_route"]
    assert "Point changed too fast: 211/212" in cli("incidents").out
