"""`railtwin feed`."""

from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railtwin.cli.options import DEFAULT_STORE, JsonOption, StoreOption
from railtwin.cli.output import note, print_json, print_json_list, print_table, say, warn
from railtwin.cli.reading import (
    ColumnOption,
    DateOrderOption,
    EncodingOption,
    MissingSourceOption,
    MissingStationOption,
    MixSimulatedOption,
    ZoneOption,
    named_columns,
)
from railtwin.domain.errors import RailtwinError

if TYPE_CHECKING:
    from railtwin.infra.journal import RejectedRow
    from railtwin.infra.kafka.settings import Settings
    from railtwin.infra.readers.base import ReadOptions

DEFAULT_BROKERS, DEFAULT_TOPIC, DEFAULT_GROUP = "localhost:9092", "railtwin-events", "railtwin"

BrokersOption = Annotated[
    str, typer.Option(envvar="RAILTWIN_BROKERS", metavar="HOST:PORT,...", help="The Kafka brokers.")
]
TopicOption = Annotated[str, typer.Option(envvar="RAILTWIN_TOPIC", metavar="NAME", help="The topic.")]
ConfigOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Client settings, such as TLS and SASL: one NAME=VALUE a line."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A kafka-python setting, as in acks=all."),
]


def consume(
    brokers: BrokersOption = DEFAULT_BROKERS,
    topic: TopicOption = DEFAULT_TOPIC,
    group: Annotated[
        str, typer.Option(metavar="NAME", help="Consumers of one group share the partitions.")
    ] = DEFAULT_GROUP,
    until_idle: Annotated[
        float | None, typer.Option(min=0, metavar="SECONDS", help="End once nothing has come for this long.")
    ] = None,
    config: ConfigOption = None,
    settings: SetOption = None,
    mix_simulated: MixSimulatedOption = False,
    as_json: JsonOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Store a topic's events exactly once, and keep the findings up with them."""
    from dataclasses import asdict

    from railtwin.infra.kafka.consumer import Consumer
    from railtwin.infra.kafka.settings import Settings
    from railtwin.infra.kafka.waiting import Stop
    from railtwin.replay.derived.following import Follower

    if not group.strip():
        raise typer.BadParameter("a group needs a name", param_hint="--group")
    client = Settings.gather(brokers, topic, config, settings or ())
    with Stop.on_signals() as stop, closing(Follower(store)) as follower:
        totals = Consumer(store, client, group, stop, note, follower.tell, mix_simulated).run(until_idle)
        follower.finish(give_up=lambda: stop.requested)
    if as_json:
        print_json(asdict(totals))
    else:
        counts = f"{totals.new:,} new events, {totals.duplicate:,} duplicate, {totals.rejected:,} rejected"
        say(f"{totals.messages:,} messages: {counts}")


def publish(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="In any format that `ingest` reads.")],
    brokers: BrokersOption = DEFAULT_BROKERS,
    topic: TopicOption = DEFAULT_TOPIC,
    follow: Annotated[bool, typer.Option("--follow", help="Go on as the file grows and is rotated.")] = False,
    speed: Annotated[
        float | None, typer.Option(min=0.001, metavar="TIMES", help="Keep the recorded pace; 1 is real time.")
    ] = None,
    batch: Annotated[int, typer.Option(min=1, metavar="N", help="Up to this many events a message.")] = 1,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to remember what the broker has acknowledged.")
    ] = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Send broken rows as they stand, to be kept for review.")
    ] = False,
    station: MissingStationOption = None,
    source: MissingSourceOption = None,
    tz: ZoneOption = None,
    date_order: DateOrderOption = None,
    encoding: EncodingOption = None,
    column: ColumnOption = None,
    config: ConfigOption = None,
    settings: SetOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Send a file's events to a topic. It needs no store, but uses the layouts and profiles of one."""
    from dataclasses import replace

    from railtwin.infra.kafka.publisher import Publisher
    from railtwin.infra.kafka.settings import Settings
    from railtwin.infra.kafka.waiting import Stop

    if follow and speed:
        raise typer.BadParameter("a followed file sets its own pace", param_hint="--speed")
    client, columns = Settings.gather(brokers, topic, config, settings or ()), named_columns(column)
    reading = replace(_reading(store), station=station, source=source, zone=tz)
    reading = replace(reading, date_order=date_order, columns=columns, encoding=encoding)
    with Stop.on_signals() as stop:
        publisher = Publisher(client, reading, state or _usual_state(file, client), stop, note, batch)
        if follow:
            publisher.follow(file)
        elif not publisher.publish(file, speed=speed, skip_bad=skip_bad):
            raise RailtwinError(f"stopped after {publisher.sent:,} rows; run it again to send the rest")
    say(f"{publisher.sent:,} rows sent to {topic}")


def _reading(store: str) -> "ReadOptions":
    from railtwin.domain.events.profiles import ProfileSaved
    from railtwin.domain.layout.directory import Directory
    from railtwin.infra.journal import Journal, NoStoreError
    from railtwin.infra.readers.base import ReadOptions
    from railtwin.infra.stations import bundled_layouts

    with suppress(NoStoreError), Journal.open(store, create=False) as journal:
        profiles = [it.decision for it in journal.decisions(ProfileSaved)]
        return ReadOptions(journal.directory(), profiles=profiles)
    return ReadOptions(Directory(bundled_layouts()))


def _usual_state(file: Path, client: "Settings") -> Path:
    """In the user's own folder: the export's may be read-only."""
    from hashlib import sha256

    name = sha256(ascii((file.absolute(), client.brokers, client.topic)).encode()).hexdigest()[:16]
    return Path(typer.get_app_dir("railtwin"), "published", f"{name}.json")


def status(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """Show each partition's lag, rate and rejected messages, and any break in the feed."""
    from railtwin.domain.events.feeds import FeedBroken
    from railtwin.domain.moments import to_iso
    from railtwin.infra.journal import Journal
    from railtwin.infra.journal.chain import now
    from railtwin.infra.kafka.status import FeedStatus

    with Journal.open(store, create=False) as journal:
        feed, broken = FeedStatus(journal.database), journal.decisions(FeedBroken)
        reported, troubles = feed.partitions(), feed.troubles(now())
    partitions = [it._asdict() | {"state": it.state(now()), "seen_at": to_iso(it.seen_at)} for it in reported]
    if as_json:
        breaks = [it.decision.model_dump() | {"noticed": to_iso(it.recorded_at)} for it in broken]
        waiting = [it.as_json() for it in troubles]
        print_json({"partitions": partitions, "breaks": breaks, "waiting": waiting})
        return
    shown = ("topic", "partition", "state", "consumer", "next_offset", "lag", "rate", "rejected", "seen_at")
    print_table(shown, ([it[name] for name in shown] for it in partitions))
    for it in broken:
        warn(f"{to_iso(it.recorded_at)}: {it.decision.in_words()}")
    for trouble in troubles:
        warn(f"{trouble.consumer} has been waiting since {to_iso(trouble.since)}: {trouble.cause}")


def rejected(as_json: JsonOption = False, store: StoreOption = DEFAULT_STORE) -> None:
    """List the messages that could not be stored, and have not been recovered."""
    from railtwin.application.rejected import outstanding
    from railtwin.infra.journal import Journal

    with Journal.open(store, create=False) as journal:
        if as_json:
            print_json_list(it.as_json() for it in outstanding(journal))
            return
        for message in outstanding(journal):
            say(_cause(message), f"    {message.raw[:500]}")


def retry(
    station: MissingStationOption = None,
    source: MissingSourceOption = None,
    mix_simulated: MixSimulatedOption = False,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Read the rejected messages again, as after an upgrade, and store those that now can be."""
    from railtwin.application import rejected
    from railtwin.application.evidence import IngestOptions
    from railtwin.infra.journal import Journal
    from railtwin.infra.readers.base import ReadOptions

    with Journal.open(store, create=False) as journal:
        reading = ReadOptions(journal.directory(), station, source)
        outcome = rejected.retry(journal, reading, IngestOptions(mix_simulated=mix_simulated))
    say(f"{outcome.recovered:,} messages recovered, with {outcome.new_events:,} new events")
    for message in outcome.remaining[:10]:
        warn(_cause(message))
    if outcome.remaining:
        raise RailtwinError(f"{len(outcome.remaining):,} messages still cannot be stored")


def _cause(message: "RejectedRow") -> str:
    return f"{message.file}, offset {message.row}: {message.cause}"


def register(app: typer.Typer) -> None:
    feed = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="The live feed, through Kafka.")
    for command in (consume, publish, status, rejected, retry):
        feed.command()(command)
    app.add_typer(feed, name="feed")
