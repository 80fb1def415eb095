from railtwin.cli.asking import Asked, OutOption, asks
from railtwin.cli.frames import show_frame


@asks
def movements(asked: Asked, out: OutOption = None) -> None:
    """List each train's call at a station: its line, its halt, and where it came from and went."""
    from railtwin.api.analysis import movements_frame

    with asked.question("Replaying the record") as question:
        frame = movements_frame(question)
    show_frame(asked, frame, out, "Train movements")
