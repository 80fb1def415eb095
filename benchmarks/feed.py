"""The live feed beside a file ingest of the same events, and the delay from publish to finding."""

from pathlib import Path
from statistics import median
from subprocess import Popen
from time import perf_counter, process_time
from typing import NamedTuple

from benchmarks.rig import Rig, as_outgoing, load, parser, spread
from benchmarks.traffic import layouts, traffic
from railtwin.infra.garbage import collect_less_often
from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.kafka.consumer import Consumer
from railtwin.infra.kafka.outgoing import Outgoing
from railtwin.infra.kafka.waiting import Stop


class Seconds(NamedTuple):
    wall: float
    #: Of this process.
    cpu: float

    @classmethod
    def now(cls) -> "Seconds":
        return cls(perf_counter(), process_time())

    def since(self, began: "Seconds") -> "Seconds":
        return Seconds(self.wall - began.wall, self.cpu - began.cpu)


def from_file(rig: Rig, file: Path) -> Seconds:
    with Journal.open(rig.new_store(layouts())) as journal:
        began = Seconds.now()
        ingest_files(journal, [file])
        return Seconds.now().since(began)


def from_topic(rig: Rig, topic: str, count: int) -> tuple[Seconds, float]:
    """From being given the partitions until the last batch is stored; and the seconds taken to join."""
    store, said, stored = rig.new_store(layouts()), [], []
    consumer = Consumer(
        store,
        rig.settings(topic),
        Path(store).stem,
        Stop(),
        say=lambda _: said.append(Seconds.now()),  # First, which partitions it reads.
        on_stored=lambda _: stored.append(Seconds.now()),
    )
    began = Seconds.now()
    if consumer.run(until_idle=0).new != count:
        raise SystemExit("the consumer did not store every event")
    return stored[-1].since(said[0]), said[0].since(began).wall


def storing(rig: Rig, file: Path, topics: dict[int, str], count: int, rounds: int) -> None:
    """They take turns, and each ratio is to the file of its own round."""
    files, feeds = [], {batch: [] for batch in topics}
    for _ in range(rounds):
        files.append(from_file(rig, file))
        for batch, topic in topics.items():
            feeds[batch].append(from_topic(rig, topic, count))
    print(f"Stored, from a file: {count / median(it.wall for it in files):,.0f} events/s ({load()})")
    for batch, runs in feeds.items():
        taken, joining = zip(*runs, strict=True)
        ratios = [baseline.wall / it.wall for baseline, it in zip(files, taken, strict=True)]
        by_cpu = median(baseline.cpu / it.cpu for baseline, it in zip(files, taken, strict=True))
        print(
            f"Stored, {batch} to a message: {count / median(it.wall for it in taken):,.0f} events/s,"
            f" {median(ratios):.2f}x ({min(ratios):.2f} to {max(ratios):.2f});"
            f" by its own CPU time {by_cpu:.2f}x; joining took {median(joining):.1f} s"
        )


def seconds_of(command: Popen[bytes]) -> float:
    began = perf_counter()
    if command.wait():
        raise SystemExit("railtwin failed")
    return perf_counter() - began


def with_findings(rig: Rig, file: Path, topic: str, count: int) -> None:
    baseline = seconds_of(rig.railtwin("ingest", str(file), "--store", rig.new_store(layouts())))
    wall = seconds_of(rig.consumer(topic, rig.new_store(layouts()), "--until-idle", "0"))
    print(f"With findings, `ingest`: {count / baseline:,.0f} events/s")
    print(f"With findings, `feed consume`: {count / wall:,.0f} events/s, {baseline / wall:.2f}x ({load()})")


def compare(rig: Rig, events: list[Outgoing], rounds: int) -> None:
    file = rig.folder / "events.jsonl"
    file.write_bytes(events[0].line())
    from_file(rig, file)  # Or the first file alone would pay for building the parsers.
    file.write_bytes(b"\n".join(event.line() for event in events))
    topics = {batch: rig.broker.new_topic() for batch in (100, 1)}
    for batch, topic in topics.items():
        rig.publish(topic, events, batch)
    storing(rig, file, topics, len(events), rounds)
    with_findings(rig, file, topics[1], len(events))


def delay(rig: Rig, events: list[Outgoing], rate: int) -> None:
    topic, store = rig.broker.new_topic(), rig.new_store(layouts())
    with rig.consumers(1, topic, store) as journal:
        rig.delays(journal, topic, events[:rate], rate)  # The rules are loaded, as in any running consumer.
        delays = rig.delays(journal, topic, events[rate:], rate)
    print(f"Publish to finding at {rate:,} events/s: {spread(delays)} ({load()})")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--events", type=int, default=100_000, help="for throughput; 0 leaves it out")
    options.add_argument("--rounds", type=int, default=3, help="for throughput, of which the median is taken")
    options.add_argument("--rate", type=int, default=2_000, help="events a second, for the delay")
    options.add_argument("--seconds", type=int, default=20, help="for the delay; 0 leaves it out")
    given = options.parse_args()
    collect_less_often()  # As every command does.
    paced = given.rate * (given.seconds + 1)
    events = [as_outgoing(event) for event in traffic(max(given.events, paced))]
    with Rig.start(given) as rig:
        if given.events:
            compare(rig, events[: given.events], given.rounds)
        if given.seconds:
            delay(rig, events[:paced], given.rate)


if __name__ == "__main__":
    main()
