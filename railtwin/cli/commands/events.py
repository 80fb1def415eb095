import typer

from railtwin.cli.options import (
    DEFAULT_STORE,
    FromOption,
    JsonOption,
    KnownAtOption,
    StationOption,
    StoreOption,
    ToOption,
)
from railtwin.cli.output import print_json_list, say
from railtwin.cli.stores import store_or_empty


def events(
    station: StationOption = None,
    start: FromOption = None,
    end: ToOption = None,
    known_at: KnownAtOption = None,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List the timeline, in corrected order."""
    from railtwin.projections.listing import listed_events
    from railtwin.projections.question import ask

    with store_or_empty(store) as journal:
        listed = listed_events(*ask(journal, station, start, end, known_at))
        if as_json:
            print_json_list(listed)
            return
        # Line by line, since a table would hold a year of events in memory to size its columns.
        say(f"{'Time':29}  {'Station':8}  {'Source':10}  Event")
        for event in listed:
            simulated = " (simulated)" if event.get("simulated") else ""
            say(f"{event['at']}  {event['station']:8}  {event['source']:10}  {event['words']}{simulated}")


def register(app: typer.Typer) -> None:
    app.command()(events)
