"""The demo's finished inquiry, into its simulated SPAD. The statements are made up too."""

from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from railtwin.application import inquiries, reviews
from railtwin.domain.findings import Finding
from railtwin.domain.moments import SECOND, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.readers.files import File
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.dossier import dossiers

_REFERENCE, _BY = "SIMULATED-1", "Inquiry officer (simulated)"
#: Each with its seconds from the passing.
_ENTRIES = (
    (-240, "Control chart", "The Up train is held on line 1 for the crossing"),
    (8, "CCTV", "The Down train's engine comes into view inside the home signal"),
    (95, "Call record", "The station master tells control that the Down train has overrun"),
)
_OPINIONS = (
    ("account", "An Up train stood on line 1 for a crossing. The Down train ran past the home signal, S-1."),
    ("conclusion", "S-1 was at ON when the train passed it, and no route had been set from it."),
    ("conclusion", "The record does not bear out the statement that S-1 showed yellow."),
    ("recommendation", "Check the sighting of S-1 from the cab, by day and by night."),
    (
        "recommendation",
        "Get the locomotive's speed record. Without it or tracks' lengths, no speed is known.",
    ),
)


def hold_inquiry(journal: Journal, spad: Finding, bundle: Path) -> str:
    """Gives its reference. One that is there already is left as it is."""
    if _REFERENCE in dossiers(journal):
        return _REFERENCE
    zone = Casebook(journal).zone(spad.station)

    def at(seconds: int) -> datetime:
        return to_datetime(spad.at + seconds * SECOND, zone).replace(microsecond=0)

    title = f"Simulated: {spad.subject} passed at danger during a crossing"
    it = inquiries.open_inquiry(journal, [spad.station], at(-360), at(240), title, _BY, _REFERENCE)
    with TemporaryDirectory(prefix="railtwin-") as folder:
        rows = (f"{at(after):%Y-%m-%d %H:%M:%S},{source},{text},yes\n" for after, source, text in _ENTRIES)
        path = Path(folder, "entries.csv")
        path.write_text("".join(["Time,Source,Text,Simulated\n", *rows]), encoding="utf-8")
        inquiries.add_entries(journal, it, File("Simulated entries.csv", path), _BY)
    claims = (
        ("Driver", "S-1", "yellow", "The home signal was yellow as I came up to it."),
        ("Station master", "S-1", "red", "I had not taken the home signal off."),
    )
    for who, equipment, state, words in claims:
        made_by = f"{who} (simulated)"
        inquiries.add_claim(journal, it, equipment, state, at=at(0), words=words, made_by=made_by, by=_BY)
    inquiries.add_exhibit(journal, it, "yard", "The Down train is past S-1, at ON.", at=at(10), by=_BY)
    caption, rows_shown = "S-1 stays at ON as the train runs on.", ("S-1", "C1T", "1/2T", "16T", "202T")
    inquiries.add_exhibit(journal, it, "relays", caption, at=at(-90), until=at(90), items=rows_shown, by=_BY)
    for kind, text in _OPINIONS:
        inquiries.write_opinion(journal, it, kind, text, _BY)
    reviews.record_verdict(journal, spad, "confirmed", f"See inquiry {it}.", _BY)
    inquiries.close(journal, it, _BY)
    inquiries.seal(journal, it, bundle, _BY)
    return it
