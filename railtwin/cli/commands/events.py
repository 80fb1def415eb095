from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.output import marked, print_json_list, say


@asks
def events(asked: Asked, out: OutOption = None) -> None:
    """List the timeline, in corrected order."""
    from railtwin.api.frames import events_frame
    from railtwin.projections.listing import listed_events

    with asked.question(task=None) as question:
        if asked.wrote(lambda: events_frame(listed_events(*question)), out, "Events"):
            return
        listed = listed_events(*question)
        if asked.as_json:
            print_json_list(listed)
            return
        # Line by line, since a table would hold a year of events in memory to size its columns.
        say(f"{'Time':29}  {'Station':8}  {'Source':10}  Event")
        for event in listed:
            say(f"{event['at']}  {event['station']:8}  {event['source']:10}  {marked(event['words'], event)}")
