"""The live feed beside a file ingest of the same events, and the delay from publish to finding."""

from collections.abc import Callable
from functools import partial
from subprocess import Popen
from time import perf_counter, process_time

from benchmarks.rig import Rig, as_outgoing, load, parser, spread
from benchmarks.traffic import layouts, traffic
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.kafka.consumer import Consumer
from railtwin.infra.kafka.outgoing import Outgoing
from railtwin.infra.kafka.waiting import Stop


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """By the wall, and of this process's CPU."""
    wall, cpu = perf_counter(), process_time()
    work()
    return perf_counter() - wall, process_time() - cpu


def finish(start: Callable[[], Popen[bytes]]) -> None:
    if start().wait():
        raise SystemExit("railtwin failed")


def compare(rig: Rig, events: list[Outgoing]) -> None:
    file = rig.folder / "events.jsonl"
    file.write_bytes(b"\n".join(event.line() for event in events))
    with Journal.open(rig.new_store(layouts())) as journal:
        baseline, baseline_cpu = seconds(partial(ingest_files, journal, [file]))
    print(f"Stored, from a file: {len(events) / baseline:,.0f} events/s ({load()})")
    for batch in (100, 1):
        topic, store = rig.broker.new_topic(), rig.new_store(layouts())
        rig.publish(topic, events, batch)
        consumer = Consumer(store, rig.settings(topic), topic, Stop(), lambda _: None, lambda _: None)
        wall, cpu = seconds(partial(consumer.run, until_idle=0))
        ratios = f"{baseline / wall:.2f}x; by its own CPU time {baseline_cpu / cpu:.2f}x"
        print(f"Stored, {batch} to a message: {len(events) / wall:,.0f} events/s, {ratios} ({load()})")

    ingest = partial(rig.railtwin, "ingest", str(file), "--store", rig.new_store(layouts()))
    consume = partial(rig.consumer, topic, rig.new_store(layouts()), "--until-idle", "0")
    (baseline, _), (wall, _) = seconds(partial(finish, ingest)), seconds(partial(finish, consume))
    print(f"With findings, `ingest`: {len(events) / baseline:,.0f} events/s")
    ratio = f"{baseline / wall:.2f}x"
    print(f"With findings, `feed consume`: {len(events) / wall:,.0f} events/s, {ratio} ({load()})")


def delay(rig: Rig, events: list[Outgoing], rate: int) -> None:
    topic, store = rig.broker.new_topic(), rig.new_store(layouts())
    with rig.consumers(1, topic, store) as journal:
        rig.delays(journal, topic, events[:rate], rate)  # The rules are loaded, as in any running consumer.
        delays = rig.delays(journal, topic, events[rate:], rate)
    print(f"Publish to finding at {rate:,} events/s: {spread(delays)} ({load()})")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--events", type=int, default=150_000, help="for throughput; 0 leaves it out")
    options.add_argument("--rate", type=int, default=2_000, help="events a second, for the delay")
    options.add_argument("--seconds", type=int, default=20)
    given = options.parse_args()
    paced = given.rate * (given.seconds + 1)
    events = [as_outgoing(event) for event in traffic(max(given.events, paced))]
    with Rig.start(given) as rig:
        if given.events:
            compare(rig, events[: given.events])
        delay(rig, events[:paced], given.rate)


if __name__ == "__main__":
    main()
