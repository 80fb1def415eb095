"""Reads one source's relay rows in order, and notes what they show of the record itself."""

from bisect import bisect_left
from dataclasses import dataclass, field

from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.flaws import INFERRED, LOSES_ROWS_FOR, FlawKind
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, LATEST, Mark, Millis
from railtwin.domain.thresholds import EXPORT_GAP, INFERENCE_REACH, LONGEST_DIP
from railtwin.replay.quality.bursts import (
    BRIEF,
    CLOSE,
    FEWEST,
    Dip,
    Dump,
    Rhythm,
    Row,
    dip_in,
    dump_in,
    faint_dip_in,
)
from railtwin.replay.quality.losses import contradicted, last_sound
from railtwin.replay.quality.notes import Notes
from railtwin.replay.quality.outline import Break
from railtwin.replay.quality.stuck import WATCHED, Watch

#: A refresh may bring a lost row or two to light. More changes than this mean that the logger was off.
_MOST_LOST_IN_A_REFRESH = 2


@dataclass
class Memory:
    """All that an assessor carries from one burst to the next."""

    #: Each input's last row.
    known: dict[str, Row] = field(default_factory=dict)
    #: The source's last event.
    last: Mark | None = None
    #: The first event of the export in hand.
    opened: Millis = EARLIEST
    #: The moments at which the twin may begin to know nothing, since the record was last broken.
    openings: list[Millis] = field(default_factory=list)
    #: The events on either side of the last short time between exports. It is a gap if anything changed.
    seam: tuple[Mark, Mark] | None = None
    #: When it last showed that it loses rows.
    lost_at: Millis = EARLIEST
    rhythm: Rhythm = field(default_factory=Rhythm)
    dip: Dip | None = None
    watch: Watch = field(default_factory=Watch)


class Assessor:
    def __init__(self, memory: Memory, notes: Notes, layout: Layout, starts: list[Millis]) -> None:
        """`starts` are those of exports that overlap another: each may open with a dump of its own."""
        self.memory = memory
        self._notes = notes
        self._starts = starts
        self.use(layout)

    def use(self, layout: Layout) -> None:
        self._layout = layout
        self._wiring = wiring_of(layout)

    def take(self, burst: list[Row]) -> None:
        """Rows that were written close together."""
        memory, first = self.memory, burst[0].mark
        if memory.last is None:
            self._open(first)
        if memory.dip:
            self._end_dip(memory.dip, first.at)
        if len(burst) >= FEWEST:
            if dump := dump_in(burst, memory.known, is_opening=first.at == memory.opened):
                self._break_off_dip()  # A dip may restart the logger.
                self._take_rows(burst[: dump.begins])
                self._take_dump(dump, burst[dump.begins :])
                return
            if memory.dip is None and (begins := dip_in(burst, memory.known, self._wiring)) is not None:
                self._take_rows(burst[:begins])
                burst = burst[begins:]
                memory.dip = Dip(burst[0].mark, {}, 0)
        if memory.dip is None and (begins := faint_dip_in(burst, memory.known)) is not None:
            self._take_rows(burst[:begins])
            burst = burst[begins:]
            memory.dip = Dip(burst[0].mark, {}, 0, is_faint=True)
        if memory.dip:
            self._take_dip(memory.dip, burst)
        else:
            self._take_rows(burst)

    def hear(self, mark: Mark) -> None:
        """An event that is no relay's, such as a heartbeat."""
        if self.memory.last is None:
            self._open(mark)
        if not (self.memory.dip and self.memory.dip.since):
            self.memory.last = mark

    def cross(self, broken: Break, after: Mark) -> None:
        memory = self.memory
        if memory.dip and memory.dip.since:
            self._end_dip(memory.dip, LATEST)
        if (before := memory.last) is None:
            return
        if broken.is_whole:
            self._notes.gap(broken.cause, before, after)
            self._restate(before.at + 1)
        elif broken.cause is FlawKind.BETWEEN_EXPORTS and after.at - before.at <= EXPORT_GAP.millis(
            self._layout
        ):
            memory.seam, memory.opened = (before, after), after.at
            self._reopen(after.at)
        else:
            self.forget()
            self._notes.gap(broken.cause, before, after)
            self._open(after)

    def forget(self) -> None:
        """At a gap."""
        self.finish()
        self._know_nothing()

    def _know_nothing(self) -> None:
        memory = self.memory
        memory.known, memory.openings, memory.seam, memory.dip = {}, [], None, None
        memory.watch.forget()

    def finish(self) -> None:
        """The record breaks off."""
        self._break_off_dip()
        self._doubt_last_rows()

    def _break_off_dip(self) -> None:
        if (dip := self.memory.dip) and dip.since:
            self._end_dip(dip, LATEST)
        elif dip and (dip.is_over(LATEST) or not dip.is_faint):
            # Nothing is restated: it would take effect after the gap that follows, and outlast it.
            self._report_dip(dip, is_over=dip.is_over(LATEST))
        self.memory.dip = None

    def _doubt_last_rows(self) -> None:
        """Had an input's last row been lost, its next would have shown it. That row will not come."""
        memory = self.memory
        if memory.lost_at == EARLIEST or memory.last is None:
            return
        suspects = contradicted(memory.known, memory.last, self._layout) | memory.watch.left_up()
        for relay, shown in sorted(suspects.items()):
            if shown.at <= memory.lost_at + LOSES_ROWS_FOR and relay not in memory.watch.stuck:
                before, _, up, *_ = memory.known[relay]
                self._notes.doubt(FlawKind.ROWS_LOST, relay, up, before._replace(at=before.at + 1), shown)
                self._notes.flaw(shown, FlawKind.ROWS_LOST, before, shown, relay=relay)

    # Ordinary rows

    def _open(self, first: Mark) -> None:
        self.memory.opened, self.memory.openings = first.at, [first.at]

    def _reopen(self, at: Millis) -> None:
        since = at - INFERENCE_REACH.millis(self._layout)
        self.memory.openings = [*(it for it in self.memory.openings if it >= since), at]

    def _take_rows(self, rows: list[Row]) -> None:
        memory, meaning_of = self.memory, self._wiring.relay
        known, watch = memory.known, memory.watch
        for row in rows:
            mark, relay, up, was, _ = row
            previous = known.get(relay)
            known[relay] = row
            if previous is None:
                is_change = self._take_first(row)
            elif previous.up == (not up if was is None else was):
                is_change = previous.up != up
                if memory.seam and previous.mark.at < memory.seam[1].at:
                    self._infer(row, previous.up, memory.seam[1].at)
            else:
                is_change = self._take_lost(previous, row, rows)
            if (meaning := meaning_of(relay)) and meaning.kind in WATCHED:
                if is_change:
                    if meaning.kind == "track" and mark.at <= memory.lost_at + LOSES_ROWS_FOR:
                        self._doubt_lost_pair(meaning.name, row)
                    watch.change(row, meaning, self._layout, self._notes)
                else:
                    watch.state(row, meaning, self._notes)
            memory.last = mark

    def _take_first(self, row: Row) -> bool:
        """Says whether it is a change. The rows with which an export opens may only be its state."""
        if row.was is None and row.mark.at - self.memory.opened < CLOSE:
            return False
        earliest = row.mark.at - INFERENCE_REACH.millis(self._layout)
        if not self._may_follow_lost_clearing(row):
            for at in {max(opening, earliest) for opening in self.memory.openings}:
                self._infer(row, not row.up if row.was is None else row.was, at)
        return row.was != row.up

    def _may_follow_lost_clearing(self, first: Row) -> bool:
        """Where rows are lost, a signal's going back to ON does not show that it had been off all along."""
        if first.mark.at > self.memory.lost_at + LOSES_ROWS_FOR:
            return False
        lamp = self._wiring.relay(first.relay)
        return lamp is not None and lamp.kind == "signal" and first.up == (lamp.up_means == "R")

    def _infer(self, row: Row, up: bool, at: Millis) -> None:
        if self._wiring.relay(row.relay):
            self._notes.state(row.mark._replace(at=at, caveat=INFERRED), row.relay, up)

    def _take_lost(self, previous: Row, row: Row, burst: list[Row]) -> bool:
        """The input's last row does not lead to this one. Says whether this is a change all the same."""
        before, seam = previous.mark, self.memory.seam
        if row.is_numbered or before.at == row.mark.at:
            return False
        is_over_seam = seam is not None and before.at < seam[1].at
        cause = FlawKind.BETWEEN_EXPORTS if is_over_seam else FlawKind.ROWS_LOST
        if not is_over_seam:
            before = last_sound(previous, row, burst, self.memory.known, self._wiring)
        self._notes.doubt(cause, row.relay, previous.up, before._replace(at=before.at + 1), row.mark)
        if seam and is_over_seam:
            self._notes.gap(cause, *seam)
        else:
            self._notes.flaw(row.mark, cause, before, row.mark, relay=row.relay)
            self.memory.lost_at = row.mark.at
        self.memory.watch.missed.pop(row.relay, None)
        return False

    def _doubt_lost_pair(self, track: str, row: Row) -> None:
        """A pick-up and the next drop, both lost, leave no repeat."""
        if not row.is_numbered and (since := self.memory.watch.spans_two_trains(track, row, self._layout)):
            kind = FlawKind.ROWS_LOST
            self._notes.doubt(kind, row.relay, not row.up, since._replace(at=since.at + 1), row.mark)
            self._notes.flaw(row.mark, kind, since, row.mark, relay=row.relay)

    # Dumps

    def _take_dump(self, dump: Dump, rows: list[Row]) -> None:
        memory, first = self.memory, rows[0].mark
        in_step_with = memory.rhythm.take(first.at)
        self._notes.refreshes += in_step_with
        index = bisect_left(self._starts, first.at - CLOSE)
        overlaps = index < len(self._starts) and self._starts[index] <= rows[-1].mark.at
        opens = first.at == memory.opened
        is_refresh = (overlaps or bool(in_step_with)) and len(dump.changed) <= _MOST_LOST_IN_A_REFRESH
        if is_refresh and not opens:
            for row in dump.changed:
                self._take_lost(memory.known[row.relay], row, rows)
        elif before := memory.last:
            cause = FlawKind.BETWEEN_EXPORTS if opens or overlaps else FlawKind.RESTARTED
            is_gap = bool(dump.changed) or dump.is_partial
            if is_gap:
                self._doubt_stale(dump, before, rows)
                self.forget()
                self._notes.withdraw_states(before.at + 1)
                self._notes.gap(cause, before, first)
                memory.openings = [first.at]
            if cause is FlawKind.RESTARTED:
                self._notes.flaw(first, cause, before if is_gap else first, first, count=len(dump.changed))
        memory.seam = None
        for row in rows:
            # However long it takes to write, it is the state of one moment.
            if row.relay not in memory.known and row.mark.at > first.at:
                self._notes.state(row.mark._replace(at=first.at), row.relay, row.up)
            self._take_as_state(row)
            if (meaning := self._wiring.relay(row.relay)) and meaning.kind in WATCHED:
                memory.watch.state(row, meaning, self._notes)

    def _doubt_stale(self, dump: Dump, before: Mark, rows: list[Row]) -> None:
        """An input that others contradicted, and that a dump puts right moments later, had lost its row."""
        known = self.memory.known
        if len(dump.changed) <= _MOST_LOST_IN_A_REFRESH and rows[0].mark.at - before.at <= BRIEF:
            suspects = contradicted(known, before, self._layout)
            for row in dump.changed:
                if row.relay in suspects and row.relay in known:
                    self._take_lost(known.pop(row.relay), row, rows)

    def _take_as_state(self, row: Row) -> None:
        self.memory.known[row.relay] = row
        self.memory.last = row.mark

    def _restate(self, at: Millis) -> None:
        """After a gap across which the rows themselves are whole."""
        for row in self.memory.known.values():
            self._notes.state(row.mark._replace(at=at), row.relay, row.up)
        self._reopen(at)

    # Dips

    def _take_dip(self, dip: Dip, rows: list[Row]) -> None:
        for index, row in enumerate(rows):
            if dip.dropped and dip.is_over(row.mark.at):
                self._end_dip(dip, row.mark.at)
                self._take_rows(rows[index:])
                return
            if not dip.is_faint and dip.shows_lost_return(row):
                self._end_dip_unseen(dip)
                self._take_rows(rows[index:])
                return
            is_after = dip.may_follow(row)
            dip.since.append(row)
            if not is_after:
                self._take_into_dip(dip)

    def _take_into_dip(self, dip: Dip) -> None:
        for row in dip.since:
            if (previous := self.memory.known.get(row.relay)) is None:
                # One that is first seen coming back may have been up before, with its drop lost.
                if not row.up:
                    self._take_first(row)
            elif dip.drops_again(previous, row):
                self._take_lost(previous, row, [])
            dip.take(row)
            self._take_as_state(row)
        dip.since = []

    def _end_dip(self, dip: Dip, at: Millis) -> None:
        """Relays that do not come back were not let go by a dip, so their rows stand."""
        memory = self.memory
        longest = BRIEF if dip.is_faint else LONGEST_DIP.millis(self._layout)
        if at - dip.first.at <= longest and not dip.is_over(at):
            return
        if dip.is_over(at):
            self._report_dip(dip, is_over=True)
            self._restate((memory.last or dip.first).at + 1)
        elif not dip.is_faint and dip.first.at <= memory.lost_at + LOSES_ROWS_FOR:
            self._end_dip_unseen(dip)
            return
        memory.dip = None
        for row in memory.known.values():
            if (meaning := self._wiring.relay(row.relay)) and meaning.kind in WATCHED:
                memory.watch.state(row, meaning, self._notes)
        self._take_rows(dip.since)

    def _end_dip_unseen(self, dip: Dip) -> None:
        """The rows of its end are lost, so each input is unknown until its next row."""
        self._report_dip(dip, is_over=True)
        self._know_nothing()

    def _report_dip(self, dip: Dip, *, is_over: bool) -> None:
        last, kind = self.memory.last or dip.first, FlawKind.SUPPLY_DIP
        self._notes.gap(kind, dip.first, last, at=dip.first.at)
        self._notes.flaw(dip.first, kind, dip.first, last, count=dip.dropped, is_over=is_over)
