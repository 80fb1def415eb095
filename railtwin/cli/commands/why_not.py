from typing import Annotated, Any

import typer

from railtwin.cli.options import (
    DEFAULT_STORE,
    AtOption,
    JsonOption,
    KnownAtOption,
    StationArgument,
    StoreOption,
)
from railtwin.cli.output import print_json, print_table, say, warn
from railtwin.cli.stores import store_or_empty


def why_not(
    station: StationArgument,
    signal: Annotated[str, typer.Argument(metavar="SIGNAL", help="Its name in the layout, such as S-3.")],
    at: AtOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Show what held a signal at ON at a moment, route by route."""
    from railtwin.projections import why_not as reasons
    from railtwin.projections.question import ask_moment

    with store_or_empty(store) as journal:
        book, code, moment = ask_moment(journal, station, at, known_at)
        answer = reasons.why_not(book, code, signal, moment)
    if not answer["on_record"]:
        warn("that moment lies outside the station's record, which cannot show what held the signal then")
    if as_json:
        print_json(answer)
        return
    if answer["simulated"]:
        warn("this station's evidence is simulated")
    say(f"{answer['signal']} at {answer['station']}, {answer['at']}: aspect {answer['aspect']}")
    if asked := answer["asked"]:
        say(f"Asked for at {asked['at']}" + (f", for route {asked['route']}" if asked["route"] else ""))
    say("")
    rows = [row for route in answer["routes"] for row in _rows(route)]
    print_table(["Route", "Condition", "Of", "Needed", "Was", "Since"], rows)


def _rows(route: dict[str, Any]) -> list[tuple[str, ...]]:
    rows = [(it["kind"], it["subject"], it["needed"], it["was"], _since(it)) for it in route["unmet"]]
    unknown: dict[tuple[str, str], list[str]] = {}
    for it in route["unknown"]:
        unknown.setdefault((it["kind"], it["needed"]), []).append(it["subject"])
    rows += [(kind, ", ".join(names), needed, "unknown", "") for (kind, needed), names in unknown.items()]
    first, *others = rows or [("all hold", "", "", "", "")]
    return [(route["route"] or "(none)", *first), *(("", *row) for row in others)]


def _since(unmet: dict[str, Any]) -> str:
    return f"{unmet['since']} or before" if unmet["first_seen"] else unmet["since"] or ""
