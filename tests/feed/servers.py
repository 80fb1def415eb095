"""Real brokers and a PostgreSQL, on 127.0.0.1, that tests and benchmarks can kill and start again."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.errors import KafkaError

from railtwin.infra.kafka.settings import Settings
from tests.feed.certificates import Authority

HOST = "127.0.0.1"


def free_port():
    with socket.create_server((HOST, 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.15)
    return outcome


class Server:
    def __init__(self, command, port, log, **how):
        self._command, self._port, self._log, self._how = list(map(str, command)), port, log, how
        self.process = None

    def start(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._how)
        wait_for(self._listens, f"port {self._port}")

    def stop(self, signal=9):
        if self.process:
            self.process.send_signal(signal)
            self.process.wait()

    def _listens(self):
        assert self.process.poll() is None, self._log.read_text(encoding="utf-8")
        with suppress(OSError), socket.create_connection((HOST, self._port), timeout=1):
            return True
        return False


class Cluster:
    """Any cluster. Its TLS and SASL settings come from the RAILTWIN_KAFKA_ variables."""

    settings = ()

    def __init__(self, address):
        self.address = address

    def flags(self, topic):
        settings = (word for pair in self.settings for word in ("--set", pair))
        return ["--brokers", self.address, "--topic", topic, *settings]

    def client(self, kind, **config):
        settings = Settings.gather(self.address, "any", pairs=self.settings)
        return closing(kind(**settings.for_client(kind, bootstrap_timeout_ms=60_000, **config)))

    def new_topic(self, name=None):
        name = name or f"railtwin-test-{uuid.uuid4().hex[:12]}"
        self._create(name)
        wait_for(lambda: self._is_ready(name), f"topic {name}")
        return name

    def send(self, topic, values, partition=0):
        with self.client(KafkaProducer, max_in_flight_requests_per_connection=1) as producer:
            for future in [producer.send(topic, value, b"key", partition=partition) for value in values]:
                future.get(timeout=60)

    def ends(self, topic):
        with self.client(KafkaConsumer) as consumer:
            ends = consumer.end_offsets([TopicPartition(topic, number) for number in range(4)])
        return {key.partition: end for key, end in ends.items() if end}

    def committed(self, topic, group):
        with self.client(KafkaConsumer, group_id=group, enable_auto_commit=False) as consumer:
            offsets = {n: consumer.committed(TopicPartition(topic, n), timeout_ms=60_000) for n in range(4)}
        return {number: offset for number, offset in offsets.items() if offset}

    def _create(self, name):
        with self.client(KafkaAdminClient) as admin:
            admin.create_topics({name: {"num_partitions": 4, "replication_factor": 1}})

    def _is_ready(self, name):
        with suppress(KafkaError):
            return self.ends(name) is not None
        return False

    def close(self):
        pass


class Noida(Cluster):
    """An independent broker that speaks the current protocol."""

    def __init__(self, binary, folder):
        port = free_port()
        super().__init__(f"{HOST}:{port}")
        command = [binary, "start", "--only", "kafka", "--host", HOST, "--kafka-port", port]
        self._server = Server([*command, "--data-dir", folder / "data"], port, folder / "log")
        self._server.start()

    def stop(self):
        self._server.stop(15)  # Killed outright, it loses writes that it has acknowledged.

    def start(self):
        self._server.start()

    def close(self):
        self._server.stop()


class ApacheKafka(Cluster):
    """Its second listener takes TLS, from clients that have a certificate of its `authority`."""

    settings = ("api_version=0.9",)

    def __init__(self, libs, folder):
        port, keeper = free_port(), free_port()
        super().__init__(f"{HOST}:{port}")
        self.tls_address, self.authority = f"{HOST}:{free_port()}", Authority(folder / "authority")
        listeners = f"PLAINTEXT://{self.address},SSL://{self.tls_address}"
        zookeeper = {
            "dataDir": folder / "zookeeper",
            "clientPort": keeper,
            "clientPortAddress": HOST,
            "tickTime": 500,
        }
        kafka = {
            "broker.id": 0,
            "listeners": listeners,
            "advertised.listeners": listeners,
            **self.authority.for_broker(HOST),
            "ssl.client.auth": "required",
            "ssl.enabled.protocols": "TLSv1.2",  # Java has 1.3, but this Kafka is older than its handshake.
            "log.dirs": folder / "kafka",
            "log.cleaner.enable": "false",
            "zookeeper.connect": f"{HOST}:{keeper}",
            "zookeeper.session.timeout.ms": 6_000,
            "zookeeper.connection.timeout.ms": 60_000,
            "num.partitions": 4,
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "group.min.session.timeout.ms": 1_000,
            "group.max.session.timeout.ms": 300_000,
        }
        main = "org.apache.zookeeper.server.ZooKeeperServerMain"
        self._zookeeper = self._java(libs, main, zookeeper, keeper, folder / "zookeeper.properties")
        self._server = self._java(libs, "kafka.Kafka", kafka, port, folder / "kafka.properties")
        try:
            self._zookeeper.start()
            self._server.start()
        except BaseException:
            self.close()
            raise

    @staticmethod
    def _java(libs, main, properties, port, file):
        file.write_text("".join(f"{name}={it}\n" for name, it in properties.items()), encoding="utf-8")
        options = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", Path(libs, "*")]
        return Server(["java", *options, main, file], port, file.with_suffix(".log"))

    def stop(self):
        self._server.stop()
        self._stopped_at = time.monotonic()

    def start(self):
        # ZooKeeper must first forget the dead broker, or the new one refuses to start.
        time.sleep(max(0, self._stopped_at + 8 - time.monotonic()))
        self._server.start()

    def close(self):
        self._server.stop()
        self._zookeeper.stop()

    def _create(self, name):
        """It has no admin API, and makes a topic when first asked about it."""
        with self.client(KafkaProducer) as producer:
            producer.partitions_for(name)


class Postgres:
    """A server of its own, so that it can be stopped under a consumer."""

    def __init__(self, programs):
        self._folder = Path(tempfile.mkdtemp(prefix="railtwin-postgres-"))
        data, port, how = self._folder / "data", free_port(), {"cwd": self._folder}
        if os.geteuid() == 0:
            how["user"] = "postgres"
            shutil.chown(self._folder, "postgres")
        making = [programs / "initdb", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-sync", data]
        subprocess.run(making, check=True, capture_output=True, **how)
        command = [programs / "postgres", "-D", data, "-h", HOST, "-p", port, "-k", self._folder]
        self._server = Server(command, port, self._folder / "log", **how)
        self.url = f"postgresql://postgres@{HOST}:{port}/postgres"

    @staticmethod
    def programs():
        found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *filter(None, [shutil.which("initdb")])]
        return Path(found[0]).resolve().parent if found else None

    def start(self):
        self._server.start()

    def stop(self):
        self._server.stop(3)  # SIGQUIT: no checkpoint, as in a crash.

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)
