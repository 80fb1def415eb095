"""`railtwin demo`."""

import signal
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from hashlib import sha256
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.commands.serve import DEFAULT_PORT, PortOption, announce
from railtwin.cli.output import note

if TYPE_CHECKING:
    from railtwin.infra.journal import Journal
    from railtwin.simulator.scenarios import Demo
    from railtwin.simulator.scenarios.feed import Publish

FolderOption = Annotated[
    Path, typer.Option(metavar="DIR", file_okay=False, help="Where the demo keeps its own store.")
]


def _store_in(folder: Path) -> Path:
    """Another version's record would not carry on from this one's, so each has a store of its own."""
    from railtwin import simulator
    from railtwin.replay.derived.parts import parts_digest

    version = sha256(parts_digest().encode())
    for source in sorted(Path(simulator.__file__).parent.rglob("*.py")):
        version.update(source.read_bytes())
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"demo-{version.hexdigest()[:8]}.db"


def _links(journal: "Journal", bundle: Path) -> dict[str, str]:
    """To the SPAD, and to the inquiry into it, which is held first if need be."""
    from railtwin.cli.demo_inquiry import hold_inquiry
    from railtwin.dashboards.components import replay_url
    from railtwin.projections.casebook import Casebook
    from railtwin.simulator.scenarios.gallery import SPAD

    book = Casebook(journal)
    spad = book.findings(SPAD.station, rule=SPAD.rule)[0]
    return {
        "The SPAD": replay_url(SPAD.station, book.as_json(spad)["at"], finding=spad.id),
        "Its inquiry": f"/inquiries?inquiry={hold_inquiry(journal, spad, bundle)}",
    }


def _fill_month(journal: "Journal", record: "Demo", loaded: Callable[[], None]) -> None:
    from railtwin.replay.derived.catching_up import catch_up

    typer.echo("A month of traffic is being added. Until it is in, a page may pause.", err=True)
    for _ in record.fill_month():
        catch_up(journal)
    loaded()
    typer.echo("The month of traffic is in.", err=True)


def _publisher(journal: "Journal", brokers: str | None) -> AbstractContextManager["Publish | None"]:
    if brokers is None:
        return nullcontext()
    from railtwin.infra.kafka.round_trip import round_trip
    from railtwin.infra.kafka.settings import Settings

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that its topic is deleted then too.
    return round_trip(journal.location, Settings.gather(brokers, "railtwin-demo"), note)


def _serve_live(port: int, brokers: str | None) -> None:
    from railtwin.dashboards import server
    from railtwin.infra.journal.journal import scratch_journal
    from railtwin.replay.derived.catching_up import catch_up
    from railtwin.simulator.scenarios.feed import simulated_feed

    def ready(address: str) -> None:
        announce(f"{address}/live")
        typer.echo("Everything is simulated, and nothing is kept.")

    with (
        scratch_journal() as journal,
        _publisher(journal, brokers) as publish,
        simulated_feed(journal, publish),
    ):
        catch_up(journal)
        server.serve(journal, port, ready)


def demo(
    port: PortOption = DEFAULT_PORT,
    folder: FolderOption = Path("railtwin-demo"),
    live: Annotated[bool, typer.Option("--live", help="Simulate a live feed instead.")] = False,
    brokers: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT,...", help="Send the live feed through Kafka, in a topic of its own."
        ),
    ] = None,
) -> None:
    """Serve a month of simulated traffic and a gallery of incidents, from a store of its own."""
    if brokers and not live:
        raise typer.BadParameter("it goes with --live", param_hint="--brokers")
    if live:
        _serve_live(port, brokers)
        return
    from railtwin.dashboards import server
    from railtwin.dashboards.loading import begin_loading
    from railtwin.infra.journal import Journal
    from railtwin.simulator.scenarios import Demo

    store = _store_in(folder)
    with Journal.open(store) as journal:
        record = Demo(journal)
        record.fill_gallery()
        links = _links(journal, store.with_suffix(".inquiry.zip"))

        def ready(address: str) -> None:
            announce(address)
            for name, link in links.items():
                typer.echo(f"{name}: {address}{link}")
            typer.echo(f"Everything is simulated. Other commands can read it with --store {store}")
            Thread(target=_fill_month, args=(journal, record, begin_loading(journal)), daemon=True).start()

        server.serve(journal, port, ready)
