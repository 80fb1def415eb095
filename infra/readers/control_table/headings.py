"""The columns of each kind of sheet, and the other headings that they go by."""

from railtwin.infra.readers.tables import Headings


def _lies(*groups: str) -> dict[str, tuple[str, ...]]:
    """The headings of a group of points: one column for each lie, or one for both."""
    key = groups[0]
    spelled = [words for group in groups for words in (group, f"{group} points", f"points in {group}")]
    return {
        f"{key}_{lie}": tuple(
            heading
            for words in spelled
            for heading in (f"{words} {lie}", f"{lie} {words}", f"{words} {lie[0]}")
        )
        for lie in ("normal", "reverse")
    } | {f"{key}_points": tuple(spelled[1:])}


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
    "button": ("route button",),
    "exit": ("exit signal", "to signal", "next signal", "signal ahead", "up to", "end", "to"),
    "line": ("to line", "line no", "road", "leading to", "destination"),
    "description": (),
    "kind": _KIND,
    "direction": ("dir", "up/dn"),
    **_lies("overlap", "ov"),
    **_lies("isolation", "flank"),
    "route_normal": (
        "points normal",
        "normal points",
        "route points normal",
        "points in route normal",
        "points n",
        "normal",
    ),
    "route_reverse": (
        "points reverse",
        "reverse points",
        "route points reverse",
        "points in route reverse",
        "points r",
        "reverse",
    ),
    "route_points": ("points", "points in route"),
    "isolation": (),
    "overlap_tracks": (
        "overlap track circuits",
        "tracks overlap",
        "track circuits overlap",
        "tracks in overlap",
    ),
    "overlap": (),
    "approach": (
        "approach tracks",
        "approach track",
        "approach locking",
        "approach locked by",
        "tracks approach",
    ),
    "tracks": (
        "track circuits",
        "route tracks",
        "route track circuits",
        "tracks route",
        "track circuits route",
        "tracks in route",
        "controlled by tracks",
        "track",
    ),
    "crank_handles": ("crank handle", "ch"),
    "gates": ("gate", "level crossings", "level crossing", "lc gates", "lc gate", "lc"),
    "slot": ("slots",),
    "conflicts": ("conflicting routes", "locks routes", "locks signals", "locks", "conflicts with"),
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
INPUT_MAP: Headings = {"up_means": ("means",)}

#: Folded headings that are left unread without a remark.
UNNEEDED = ("", "id", "no", "sn", "sno", "slno", "srno", "serial", "remarks")
