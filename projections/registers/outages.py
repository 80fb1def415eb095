"""Sets spells of failure, or of a generator's running, against a book that has their beginnings and ends.

They do not match one for one: a failure that comes and goes is entered once, and a brief one not at all.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic

from railtwin.domain.moments import Mark, Millis
from railtwin.projections.registers.archive import MARGIN, Archive, E
from railtwin.projections.registers.reconciling import Check, Outcome, apart, compared, pair
from railtwin.projections.registers.spells import EnteredSpell, Spell


@dataclass
class Outages(Generic[E]):
    """Of one piece of equipment. Each account is earliest first."""

    archive: Archive
    logged: Sequence[Spell]
    entered: Sequence[EnteredSpell[E]]
    #: False where the thing may have begun before the logger could show it, or been put right later.
    is_logged_exactly: bool = True

    def matched(self) -> Iterator[tuple[Spell, EnteredSpell[E] | None] | tuple[None, EnteredSpell[E]]]:
        """Every spell on record, with its entry; then the entries that are left."""
        entry_of = {
            spell: min(near, key=lambda entry: apart(spell.mark, entry.mark))
            for spell, near in self._meeting.items()
            if near
        }
        used = set(entry_of.values())
        spells = [spell for spell in self.logged if spell not in entry_of and self.is_owed_an_entry(spell)]
        entries = [entry for entry in self.entered if entry not in used and not self.shown_for(entry)]
        for spell, entry in pair(self.archive, spells, entries, self._may_be_mistimed):
            if spell and entry:
                entry_of[spell] = entry
                used.add(entry)
        yield from ((spell, entry_of.get(spell)) for spell in self.logged)
        yield from ((None, entry) for entry in self.entered if entry not in used)

    def shown_for(self, entry: EnteredSpell[E]) -> list[Spell]:
        return self._shown[entry]

    def is_owed_an_entry(self, spell: Spell) -> bool:
        return spell.is_evident and self._known_until[spell] - spell.mark.at > self.archive.lag

    def compared(self, entry: EnteredSpell[E], spells: Sequence[Spell]) -> Outcome:
        """Any one of the spells may bear out the entry's beginning, and any one its end."""
        if differing := self._beginning(entry.mark, spells) or (entry.end and self._end(entry.end, spells)):
            return differing
        return Outcome(Check.AGREES, "" if entry.end else "Its end is not entered.")

    def _beginning(self, entered: Mark, spells: Sequence[Spell]) -> Outcome | None:
        first = spells[0]
        if any(apart(spell.mark, entered) <= self.archive.lag for spell in spells):
            return None
        if entered.at < first.mark.at:
            is_disproved = self.is_logged_exactly and first.is_change and self.archive.is_watched(entered)
            return compared(self.archive, first.mark, entered) if is_disproved else None
        for spell in spells:
            if spell.is_change and spell.mark.at < entered.at and self.is_owed_an_entry(spell):
                return compared(self.archive, spell.mark, entered)
        return None

    def _end(self, entered: Mark, spells: Sequence[Spell]) -> Outcome | None:
        lag, last = self.archive.lag, spells[-1].end
        if any(spell.end and apart(spell.end, entered) <= lag for spell in spells):
            return None
        for spell in spells:
            lasted_to = spell.mark._replace(at=self._known_until[spell])
            if (
                spell.is_evident
                and spell.mark.at_least_until(entered) > lag
                and entered.at_least_until(lasted_to) > lag
            ):
                return Outcome(Check.TIMES_DIFFER, "It is entered as over while the logger still shows it.")
        if self.is_logged_exactly and last and last.at < entered.at and self.archive.is_watched(entered):
            return compared(self.archive, last, entered, "Its end")
        return None

    def _meet(self, spell: Spell, entry: EnteredSpell[E]) -> bool:
        lasted_to, lag = spell.mark._replace(at=self._known_until[spell]), self.archive.lag
        return (
            lasted_to.at_least_until(entry.mark) <= lag
            and (entry.end or entry.mark).at_least_until(spell.mark) <= lag
        )

    def _may_be_mistimed(self, spell: Spell, entry: EnteredSpell[E]) -> bool:
        is_later = entry.mark.at > spell.mark.at
        return (is_later or self.is_logged_exactly) and self.archive.is_watched(entry.mark)

    @cached_property
    def _meeting(self) -> dict[Spell, list[EnteredSpell[E]]]:
        begins, ends = [it.mark.at for it in self.entered], [(it.end or it.mark).at for it in self.entered]
        meeting = {}
        for spell, until in self._known_until.items():
            near = self.entered[
                bisect_left(ends, spell.mark.at - MARGIN) : bisect_right(begins, until + MARGIN)
            ]
            meeting[spell] = [entry for entry in near if self._meet(spell, entry)]
        return meeting

    @cached_property
    def _shown(self) -> dict[EnteredSpell[E], list[Spell]]:
        shown: dict[EnteredSpell[E], list[Spell]] = {entry: [] for entry in self.entered}
        for spell, entries in self._meeting.items():
            for entry in entries:
                shown[entry].append(spell)
        return shown

    @cached_property
    def _known_until(self) -> dict[Spell, Millis]:
        return {spell: min(spell.until, self.archive.watched_until(spell.mark.at)) for spell in self.logged}
