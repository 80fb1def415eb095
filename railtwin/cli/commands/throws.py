from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.frames import show_frame


@asks
def throws(asked: Asked, out: OutOption = None) -> None:
    """List each throw of a point, with the time that it took."""
    from railtwin.api.analysis import throws_frame

    with asked.question("Replaying the record") as question:
        frame = throws_frame(question)
    show_frame(asked, frame, out, "Point throws")
