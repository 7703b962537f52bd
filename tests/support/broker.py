"""One Apache Kafka node on loopback. `python -m tests.support.broker PORT` runs a throwaway one."""

import fcntl
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.parts import free_port

POM = Path(__file__).parents[1] / "broker" / "pom.xml"
USER, PASSWORD = "ranker", "correct-horse-battery"
SECURE = ("SSL", "SASL_SSL", "SASL_PLAINTEXT")


def jars():
    """The folder of Kafka's jars, fetched from Maven Central on first use."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stream-rank"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "kafka.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            print("fetching Apache Kafka", file=sys.stderr)
            scratch = tempfile.mkdtemp(dir=cache)
            goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
            options = ["-DincludeScope=runtime", f"-DoutputDirectory={scratch}"]
            subprocess.run(["mvn", "-B", "-q", "-f", POM, goal, *options], check=True)
            Path(scratch).rename(folder)
    return folder


class Broker:
    """With `secure`, it also listens with TLS and SASL, on the ports in `ports`."""

    def __init__(self, port=None, secure=False, quick_start=True):
        self.ports = {"PLAINTEXT": port or free_port(), "CONTROLLER": free_port()}
        self.ports |= {protocol: free_port() for protocol in SECURE if secure}
        self.address = f"127.0.0.1:{self.ports['PLAINTEXT']}"
        self.folder = Path(tempfile.mkdtemp(prefix="kafka-"))
        self.certificate, self.key = self.folder / "certificate.pem", self.folder / "key.pem"
        self._java = ["java", "-Xmx1g", "-XX:+UseSerialGC", "-cp", f"{jars()}/*"]
        self._java.append("-Dorg.slf4j.simpleLogger.defaultLogLevel=warn")
        if quick_start:
            self._java.append("-XX:TieredStopAtLevel=1")
        self._settings = self.folder / "server.properties"
        self._secure = secure
        self.process = None

    def __enter__(self):
        try:
            self._format()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self):
        output = self.folder / "broker.log"
        with output.open("a") as log:
            self.process = subprocess.Popen(
                [*self._java, "kafka.Kafka", self._settings], stdout=log, stderr=log
            )
        deadline = time.monotonic() + 180
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Kafka did not start:\n{output.read_text()[-3000:]}")
            time.sleep(0.2)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def _answers(self):
        api_versions = b"\0\0\0\x0a" + b"\0\x12\0\0" + b"\0\0\0\1" + b"\xff\xff"
        try:
            with socket.create_connection(("127.0.0.1", self.ports["PLAINTEXT"]), 5) as line:
                line.sendall(api_versions)
                return bool(line.recv(4))
        except OSError:
            return False

    def _format(self):
        listeners = {name: f"{name}://127.0.0.1:{port}" for name, port in self.ports.items()}
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
            "controller.listener.names": "CONTROLLER",
            "listeners": ",".join(listeners.values()),
            "listener.security.protocol.map": ",".join(
                f"{name}:{name if name in SECURE else 'PLAINTEXT'}" for name in listeners
            ),
            "advertised.listeners": ",".join(listeners.values()),
            "log.dirs": self.folder / "data",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 3000,
            "log.cleaner.dedupe.buffer.size": 16 << 20,
        }
        users = []
        if self._secure:
            settings |= self._security()
            for mechanism in ("SCRAM-SHA-256", "SCRAM-SHA-512"):
                users += ["--add-scram", f"{mechanism}=[name={USER},password={PASSWORD}]"]
        self._settings.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        command = ["kafka.tools.StorageTool", "format", "-t", "c3RyZWFtLXJhbmstdGVzdA", *users]
        subprocess.run(
            [*self._java, *command, "-c", self._settings], check=True, stdout=subprocess.DEVNULL
        )

    def _security(self):
        """One self-signed certificate serves as the authority, the broker's and the client's."""
        command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"]
        command += ["-subj", "/CN=localhost"]
        command += ["-addext", "subjectAltName=IP:127.0.0.1"]
        command += ["-keyout", self.key, "-out", self.certificate]
        subprocess.run(command, check=True, capture_output=True)
        keystore = self.folder / "keystore.pem"
        keystore.write_text(self.key.read_text() + self.certificate.read_text())
        settings = {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.certificate,
            "listener.name.ssl.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        }
        package = "org.apache.kafka.common.security"
        for listener in ("sasl_ssl", "sasl_plaintext"):
            for mechanism, login in [
                ("plain", f'plain.PlainLoginModule required user_{USER}="{PASSWORD}"'),
                ("scram-sha-256", "scram.ScramLoginModule required"),
                ("scram-sha-512", "scram.ScramLoginModule required"),
            ]:
                key = f"listener.name.{listener}.{mechanism}.sasl.jaas.config"
                settings[key] = f"{package}.{login};"
        return settings


def main(port):
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Broker(port, quick_start=False) as broker:
            print(f"Kafka is on {broker.address}; Ctrl-C stops it and deletes its data", flush=True)
            sys.exit(broker.process.wait())
    except KeyboardInterrupt:
        pass
    except RuntimeError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(int(sys.argv[1]))
