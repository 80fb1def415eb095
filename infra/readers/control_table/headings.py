"""The columns of each kind of sheet, and the other headings that they go by."""

from collections.abc import Sequence
from itertools import permutations, product

from railtwin.infra.readers.tables import Headings

_POINTS = (
    "points",
    "point",
    "detects points",
    "locks points",
    "locks and detects points",
    "locks detects points",
    "requires points",
)
_TRACKS = (
    "tracks",
    "track",
    "track circuits",
    "track circuit",
    "controlled by tracks",
    "controlled by track circuits",
)


def _in_any_order(*parts: Sequence[str]) -> tuple[str, ...]:
    """One wording of each part. Which stands over which in a heading of several rows is a matter of taste."""
    return tuple(" ".join(words) for chosen in product(*parts) for words in permutations(chosen))


def _lies(key: str, *groups: str) -> dict[str, tuple[str, ...]]:
    """The headings of a group of points: one column for each lie, or one for both."""
    return {
        f"{key}_{lie}": _in_any_order(groups, ("", *_POINTS), (lie, lie[0])) for lie in ("normal", "reverse")
    } | {f"{key}_points": _in_any_order(groups, _POINTS)}


_ROUTE, _OVERLAP = ("route", "in route", ""), ("overlap", "in overlap", "ov")
_SIGNAL = (
    "signal no",
    "signal number",
    "signal name",
    "entry signal",
    "from signal",
    "from",
    "start",
    "entry",
)
_KIND = ("signal kind", "signal type", "type")
ROUTES: Headings = {
    "signal": _SIGNAL,
    "route": ("route name", "route no", "route number"),
    "button": ("route button", "un", "buttons un", "button un", "buttons route", "buttons"),
    "exit": ("exit signal", "to signal", "next signal", "signal ahead", "up to", "end", "to"),
    "line": ("to line", "line no", "road", "leading to", "destination"),
    "description": (),
    "kind": _KIND,
    "direction": ("dir", "up/dn"),
    **_lies("overlap", *_OVERLAP),
    **_lies("isolation", "isolation", "in isolation", "flank"),
    **_lies("route", *_ROUTE),
    "isolation": (),
    "overlap_tracks": _in_any_order(_OVERLAP, _TRACKS),
    "overlap": (),
    "approach": (
        "approach tracks",
        "approach track",
        "approach locking",
        "approach locked by",
        "approach locked by tracks",
        "approach locked by track circuits",
        "tracks approach",
    ),
    "tracks": _in_any_order(_ROUTE, _TRACKS),
    # Kavach tables list track identification numbers, and of track circuits only the berth.
    "tins": ("tin", "tins requires free", "tin requires free", "requires tins free"),
    "berth": (
        "berthing track",
        "berthing tracks",
        "requires berthing tracks ckt up in route",
        "requires berthing track circuits up in route",
    ),
    "aspect": ("aspect of entry signal", "aspects"),
    "controls": ("other controls",),
    "crank_handles": ("crank handle", "ch", "crank handles free", "crank handles locked", "crank handle no"),
    "gates": ("gate", "level crossings", "level crossing", "lc gates", "lc gate", "lc"),
    "slot": ("slots",),
    "conflicts": (
        "conflicting routes",
        "locks routes",
        "locks signals",
        "locks signals routes",
        "locks routes signals",
        "locks",
        "conflicts with",
    ),
}
SIGNALS: Headings = {
    "signal": _SIGNAL,
    "kind": _KIND,
    "direction": ("dir", "up/dn"),
    "rear": ("track in rear", "rear track"),
    "ahead": ("track ahead", "ahead track"),
    "under": ("below", "on post of"),
    "repeats": ("distant for", "warns of"),
}
SECTIONS: Headings = {
    "neighbour": ("neighbor", "adjacent station", "next station", "block station", "other end", "station"),
    "section": ("block section", "name"),
    "line": ("lines", "line type", "type"),
    "last_stop": ("last stop signal", "our last stop signal", "advanced starter", "lss"),
    "first_stop": ("first stop signal", "our first stop signal", "home signal", "home", "fss"),
    "their_last_stop": (
        "their last stop signal",
        "neighbour last stop signal",
        "neighbour's last stop signal",
    ),
    "their_first_stop": (
        "their first stop signal",
        "neighbour first stop signal",
        "neighbour's first stop signal",
    ),
}
GATES: Headings = {
    "gate": ("level crossing", "lc", "gate no"),
    "sections": ("section", "block section", "block sections"),
    "telephones": ("telephone", "telephone to"),
    "interlocked": (),
}
LENGTHS: Headings = {
    "track": ("track circuit", "track name", "track section", "tracks"),
    "length": _in_any_order(("length",), ("", "track"))
    + tuple(f"length {word} {unit}" for word in ("", "in") for unit in ("m", "metres", "meters", "km", "ft")),
}
INPUT_MAP: Headings = {"up_means": ("means",)}

#: Folded headings that are left unread without a remark.
UNNEEDED = (
    "",
    "id",
    "no",
    "sn",
    "sno",
    "slno",
    "srno",
    "serial",
    "remarks",
    "gn",
    "buttonsgn",
    "buttonssignal",
)
