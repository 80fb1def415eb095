"""Real brokers and a PostgreSQL, on 127.0.0.1, that tests and benchmarks can kill and start again."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from base64 import urlsafe_b64encode
from contextlib import closing, suppress
from pathlib import Path

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import KafkaError

from railtwin.infra.kafka.settings import Settings
from tests.feed.certificates import Authority

HOST = "127.0.0.1"
_PROTOCOLS = {"PLAINTEXT": "PLAINTEXT", "SSL": "SSL", "SASL_SSL": "SASL_SSL", "CONTROLLER": "PLAINTEXT"}


def free_port():
    with socket.create_server((HOST, 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.15)
    return outcome


def _dotted(configs):
    return {setting.replace("_", "."): str(it) for setting, it in configs.items()}


class Server:
    def __init__(self, command, port, log, **how):
        self._command, self._port, self._log, self._how = list(map(str, command)), port, log, how
        self.process = None

    @property
    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def start(self):
        self.launch()
        self.wait_until_listening()

    def launch(self):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._how)

    def wait_until_listening(self):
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

    replicas = 1

    def __init__(self, address):
        self.address = address

    def flags(self, topic):
        return ["--brokers", self.address, "--topic", topic]

    def client(self, kind, **config):
        settings = Settings.gather(self.address, "any")
        return closing(kind(**settings.for_client(kind, bootstrap_timeout_ms=60_000, **config)))

    def new_topic(self, **configs):
        name = f"railtwin-test-{uuid.uuid4().hex[:12]}"
        configs = _dotted(configs)
        with self.client(KafkaAdminClient) as admin:
            admin.create_topics(
                {name: {"num_partitions": 4, "replication_factor": self.replicas, "configs": configs}}
            )
        wait_for(lambda: self._is_ready(name), f"topic {name}")
        return name

    def send(self, topic, values, partition=0, **config):
        with self.client(KafkaProducer, max_in_flight_requests_per_connection=1, **config) as producer:
            for future in [producer.send(topic, value, b"key", partition=partition) for value in values]:
                future.get(timeout=60)

    def configure(self, topic, **configs):
        with self.client(KafkaAdminClient) as admin:
            admin.alter_configs([ConfigResource("TOPIC", topic, _dotted(configs))])

    def compact(self, topic, closing_with):
        """Partition 0. One more message is sent, since the segment that is being written is never cleaned."""

        def offsets():
            with self.client(KafkaConsumer, auto_offset_reset="earliest", consumer_timeout_ms=500) as reader:
                reader.assign([TopicPartition(topic, 0)])
                return [message.offset for message in reader]

        self.configure(topic, cleanup_policy="compact", segment_ms=1, min_cleanable_dirty_ratio=0)
        time.sleep(1)  # The broker takes up a setting a moment after the controller.
        self.send(topic, [closing_with])
        wait_for(lambda: len(offsets()) == 2, "compaction")

    def ends(self, topic):
        with self.client(KafkaConsumer) as consumer:
            ends = consumer.end_offsets([TopicPartition(topic, number) for number in range(4)])
        return {key.partition: end for key, end in ends.items() if end}

    def committed(self, topic, group):
        with self.client(KafkaConsumer, group_id=group, enable_auto_commit=False) as consumer:
            offsets = {n: consumer.committed(TopicPartition(topic, n), timeout_ms=60_000) for n in range(4)}
        return {number: offset for number, offset in offsets.items() if offset}

    def _is_ready(self, name):
        with suppress(KafkaError):
            return self.ends(name) is not None
        return False

    def close(self):
        pass


class ApacheKafka(Cluster):
    """Brokers in KRaft mode, each a controller too.

    `tls_address` takes clients with a certificate of its `authority`, and `login_address` SCRAM over TLS.
    """

    def __init__(self, libs, folder, nodes=1):
        self._libs, self.replicas, self.authority = libs, nodes, Authority(folder / "authority")
        ports = [{name: free_port() for name in _PROTOCOLS} for _ in range(nodes)]
        super().__init__(",".join(f"{HOST}:{its['PLAINTEXT']}" for its in ports))
        self.tls_address, self.login_address = (f"{HOST}:{ports[0][name]}" for name in ("SSL", "SASL_SSL"))
        common = self._common_settings([its["CONTROLLER"] for its in ports])
        files = [self._configure(folder, node, its, common) for node, its in enumerate(ports)]
        self.nodes = [
            Server(self._java("kafka.Kafka", file), its["PLAINTEXT"], file.with_suffix(".log"))
            for file, its in zip(files, ports, strict=True)
        ]
        cluster_id = urlsafe_b64encode(b"test" + os.urandom(12)).decode().rstrip("=")
        try:
            for file in files:
                tool = self._java("kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", file)
                subprocess.run(tool, check=True, capture_output=True)
            self.start()
        except BaseException:
            self.close()
            raise

    def _common_settings(self, controller_ports):
        voters = (f"{node}@{HOST}:{port}" for node, port in enumerate(controller_ports))
        return {
            "process.roles": "broker,controller",
            "controller.quorum.voters": ",".join(voters),
            "controller.listener.names": "CONTROLLER",
            "listener.security.protocol.map": ",".join(map(":".join, _PROTOCOLS.items())),
            **self.authority.for_broker(HOST),
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": (
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            ),
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "allow.everyone.if.no.acl.found": "true",
            "super.users": "User:ANONYMOUS",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": self.replicas,
            "transaction.state.log.replication.factor": self.replicas,
            "transaction.state.log.min.isr": 1,
            "min.insync.replicas": min(2, self.replicas),
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1_000,
            # A killed broker is neither replaced nor let back in until its session has run out.
            "broker.session.timeout.ms": 5_000,
            "broker.heartbeat.interval.ms": 500,
            "log.cleaner.backoff.ms": 500,
            "log.cleaner.dedupe.buffer.size": 4 * 1024 * 1024,
        }

    @staticmethod
    def _configure(folder, node, ports, common):
        listeners = ",".join(f"{name}://{HOST}:{port}" for name, port in ports.items())
        settings = {"node.id": node, "log.dirs": folder / f"node-{node}", **common}
        settings |= {"listeners": listeners, "advertised.listeners": listeners}
        file = folder / f"node-{node}.properties"
        file.write_text("".join(f"{name}={it}\n" for name, it in settings.items()), encoding="utf-8")
        return file

    def _java(self, *arguments):
        options = ["-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", Path(self._libs, "*")]
        return ["java", *options, "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", *arguments]

    def start(self):
        """Those that are down, together: none listens until most of the controllers are up."""
        down = [node for node in self.nodes if not node.is_running]
        for node in down:
            node.launch()
        for node in down:
            node.wait_until_listening()

    def stop(self):
        for node in self.nodes:
            node.stop()

    def close(self):
        self.stop()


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
