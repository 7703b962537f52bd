from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.broker import PASSWORD, USER
from tests.support.group import Group, settle
from tests.support.parts import free_port
from tests.support.service import run
from tests.support.streams import events

ONE_EVENT = events(1)[0].decode()


def options(broker, protocol, mechanism):
    chosen = ["--broker", f"127.0.0.1:{broker.ports[protocol]}", "--security-protocol", protocol]
    if protocol.endswith("SSL"):
        chosen += ["--tls-ca", broker.certificate]
    if mechanism:
        return [*chosen, "--sasl-mechanism", mechanism, "--sasl-username", USER]
    return [*chosen, "--tls-cert", broker.certificate, "--tls-key", broker.key]


@pytest.mark.parametrize(
    ("protocol", "mechanism"),
    [
        ("SSL", None),
        ("SASL_SSL", "PLAIN"),
        ("SASL_SSL", "SCRAM-SHA-512"),
        ("SASL_PLAINTEXT", "SCRAM-SHA-256"),
    ],
)
def test_serve_and_send_connect(own_broker, protocol, mechanism, tmp_path):
    secure = [*options(own_broker, protocol, mechanism), "--verbose"]
    (tmp_path / "password").write_text(PASSWORD + "\n")
    with Group(own_broker.address, partitions=1) as group:
        worker = group.worker(*secure, environment={"STREAM_RANK_SASL_PASSWORD": PASSWORD})
        secure += ["--topic", group.topic, "--sasl-password-file", tmp_path / "password"]
        sent = run("send", "-", *secure, input=ONE_EVENT)
        assert sent.returncode == 0, sent.stderr
        settle(worker, 1)
        assert worker.stop() == 0
        assert group.snapshot_keys()
        assert PASSWORD not in worker.output() + sent.stderr


def test_each_failure_to_connect_is_named_and_shows_no_secret(own_broker):
    refused, nobody = f"refused the user name or password of '{USER}'", f"127.0.0.1:{free_port()}"
    tls = ["--broker", f"127.0.0.1:{own_broker.ports['SSL']}", "--security-protocol=SSL"]
    cases = [
        (["serve", "--port=0", *options(own_broker, "SASL_SSL", "PLAIN")], refused),
        (["send", "-", *options(own_broker, "SASL_SSL", "SCRAM-SHA-512")], refused),
        (["send", "-", *tls], "is not trusted"),
        (["serve", "--port=0", "--broker", nobody], f"cannot reach Kafka at {nobody}"),
    ]
    secret = {"STREAM_RANK_SASL_PASSWORD": "hunter2"}
    with ThreadPoolExecutor() as pool:  # each of them keeps trying for ten seconds
        runs = pool.map(lambda case: run(*case[0], environment=secret, input=ONE_EVENT), cases)
    for done, (_, words) in zip(runs, cases, strict=True):
        (line,) = done.stderr.splitlines()
        assert (done.returncode, words in line, "hunter2" in line) == (1, True, False), line
