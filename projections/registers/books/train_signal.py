"""The train signal register: one row for each use of a block section."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import PrivateNumberGiven, TrainReported
from railtwin.domain.moments import Mark
from railtwin.projections.movements import Call
from railtwin.projections.registers.archive import Archive, Written
from railtwin.projections.registers.numbers import Exchange, Number, numbers_near
from railtwin.projections.registers.observers import BlockStep
from railtwin.projections.registers.reconciling import Check, Outcome, compared, pair, unentered, unseen
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.train_checks import ACROSS_THE_YARD, LineCheck, OrderCheck

#: The steps that may already have been taken, in a working that this step continues.
_FOLLOWS = {
    "entered": {"line_clear", "block_back"},
    "left": {"line_clear", "block_back", "entered"},
    "returned": {"line_clear", "block_back", "entered"},
    "cancelled": {"line_clear", "entered", "returned"},
}
_NOTED = {"block_back": "blocked back", "returned": "came back", "cancelled": "cancelled"}


@dataclass
class _Working:
    section: str | None
    train: str | None = None
    #: From this station; None where the record does not say which way.
    outward: bool | None = None
    steps: dict[str, Mark] = field(default_factory=dict)


class _Movement(NamedTuple):
    """A train passes this station's end of a section."""

    mark: Mark
    outward: bool | None
    working: _Working


class _Entry(NamedTuple):
    mark: Mark
    outward: bool
    section: str | None
    report: TrainReported
    #: The arrival that is implied by an entry of running through.
    is_implied: bool = False


def _on_the_block(archive: Archive) -> list[_Working]:
    workings: list[_Working] = []
    latest: dict[str, _Working] = {}
    for step in archive.records(BlockStep):
        act, working = step.act, latest.get(step.subject)
        if working is None or not working.steps.keys() <= _FOLLOWS.get(act, set()):
            workings.append(working := _Working(step.subject))
            latest[step.subject] = working
        working.steps[act] = archive.mark(step)
        working.train = working.train or step.train
        if step.sender is not None:
            working.outward = step.sender == archive.code
    return workings


def _on_the_tracks(archive: Archive) -> Iterator[_Working]:
    for call in archive.records(Call):
        if call.seen_by == "tracks" and call.came_from:
            yield _Working(call.came_from, call.train, False, {"left": Mark(call.at, call.evidence[0], "")})
        if call.seen_by == "tracks" and call.went_to:
            yield _Working(
                call.went_to, call.train, True, {"entered": Mark(call.left, call.evidence[-1], "")}
            )


def _workings(archive: Archive) -> list[_Working]:
    """The track circuits stand in for a section whose instrument shows no train."""
    workings = _on_the_block(archive)
    counted = {it.section for it in workings if it.steps.keys() & {"entered", "left"}}
    return workings + [it for it in _on_the_tracks(archive) if it.section not in counted]


def _arriving(cleared_section: Mark) -> Mark:
    return cleared_section._replace(span=ACROSS_THE_YARD)


def _leaving(entered_section: Mark) -> Mark:
    return entered_section._replace(at=entered_section.at - ACROSS_THE_YARD, span=ACROSS_THE_YARD)


def _movements(working: _Working) -> Iterator[_Movement]:
    steps, outward = working.steps, working.outward
    if "entered" in steps and outward is not False:
        yield _Movement(_leaving(steps["entered"]), outward, working)
    if "returned" in steps and outward:
        yield _Movement(_arriving(steps["returned"]), False, working)
    if "left" in steps and not outward:
        yield _Movement(_arriving(steps["left"]), outward, working)


def _entries(written: list[Written[TrainReported]]) -> Iterator[_Entry]:
    for mark, report in written:
        if report.movement == "passed":
            yield _Entry(mark, False, None, report, is_implied=True)
        yield _Entry(mark, report.movement in ("departed", "passed"), report.section, report)


def _fits(movement: _Movement, entry: _Entry) -> bool:
    working = movement.working
    return (
        movement.outward in (None, entry.outward)
        and entry.section in (None, working.section)
        and working.train in (None, entry.report.train)
    )


def _outcome(archive: Archive, movement: _Movement, entry: _Entry | None) -> Outcome:
    if entry and entry.is_implied:
        # Its time is that of leaving, and the train may have been held in the station.
        return Outcome(Check.AGREES)
    if entry:
        return compared(archive, movement.mark, entry.mark)
    if movement.outward is None or "block_back" in movement.working.steps:
        return Outcome(Check.NOT_CHECKED)
    return unentered(archive.has_entries(TrainReported, movement.mark.at))


def _out_of_order(order: OrderCheck, entry: _Entry, working: _Working | None) -> Outcome | None:
    if entry.is_implied:
        return None
    train, section = entry.report.train, entry.section or (working.section if working else None)
    entered = working.steps.get("entered") if working else None
    return order.of(train, entry.mark, section, outward=entry.outward) or (
        order.of_line_clear(train, section, entered) if entered else None
    )


def _wrong_line(lines: LineCheck, entry: _Entry, movement: _Movement) -> Outcome | None:
    at = movement.mark.at + ACROSS_THE_YARD * entry.outward
    return lines.of(entry.report, movement.working.section, at, outward=entry.outward)


def _row(
    archive: Archive, numbers: list[Number], working: _Working, entries: list[_Entry], outcome: Outcome
) -> Row:
    steps, exchange = working.steps, Exchange(None, None)
    if purpose := next((it for it in ("line_clear", "block_back") if it in steps), None):
        exchange = numbers_near(archive, numbers, steps[purpose], purpose, working.section, working.train)
    entry = entries[0] if entries else None
    cells = (
        working.train or (entry.report.train if entry else None),
        working.section,
        {True: "going", False: "coming", None: None}[working.outward],
        archive.time(steps.get("line_clear")),
        *exchange,
        archive.time(steps.get("entered")),
        archive.time(steps.get("left") or steps.get("returned")),
        ", ".join(words for act, words in _NOTED.items() if act in steps) or None,
        entry.report.movement.replace("_", " ") if entry else None,
        archive.time(entry.mark) if entry else None,
        entry.report.line if entry else None,
    )
    marks = [*steps.values(), *(it.mark for it in entries)]
    cited = tuple(dict.fromkeys(mark.id for mark in marks))
    return Row(marks[0].at, cells, outcome, cited, until=max(mark.at for mark in steps.values() or marks))


def _rows(archive: Archive) -> Iterator[Row]:
    workings, numbers = _workings(archive), archive.written(PrivateNumberGiven)
    movements = sorted((it for each in workings for it in _movements(each)), key=lambda it: it.mark.at)
    shown = {(it.working.section, it.outward) for it in movements}
    matched: dict[int, list[tuple[Outcome, _Entry | None]]] = {id(it): [] for it in workings}
    order, lines = OrderCheck(archive), LineCheck(archive)
    for movement, entry in pair(archive, movements, list(_entries(archive.written(TrainReported))), _fits):
        if movement:
            outcome = _outcome(archive, movement, entry)
            if entry:
                outcome = outcome.despite(_wrong_line(lines, entry, movement))
                outcome = outcome.despite(_out_of_order(order, entry, movement.working))
            matched[id(movement.working)].append((outcome, entry))
        elif entry and not entry.is_implied:
            outcome = unseen(archive, entry.mark, is_logged=(entry.section, entry.outward) in shown)
            if entry.section is None:
                outcome = Outcome(Check.NOT_CHECKED, "From the station's register; it names no section.")
            outcome = outcome.despite(_out_of_order(order, entry, None))
            yield _row(archive, numbers, _Working(entry.section, outward=entry.outward), [entry], outcome)
    for working in workings:
        results = matched[id(working)]
        outcomes = (outcome for outcome, _ in results)
        worst = max(outcomes, key=lambda it: it.check.is_discrepancy, default=Outcome(Check.NOT_CHECKED))
        yield _row(archive, numbers, working, [entry for _, entry in results if entry], worst)


REGISTERS = (
    Register(
        "train-signal",
        "Train signal register",
        Clause("swr-03", "3.0"),
        (
            "Train",
            "Section",
            "Way",
            "Line clear",
            "PN given",
            "PN received",
            "Into section",
            "Out of section",
            "Working",
            "Entered as",
            "Time entered",
            "Line",
        ),
        _rows,
        aliases=("tsr", "trains"),
        order=10,
    ),
)
