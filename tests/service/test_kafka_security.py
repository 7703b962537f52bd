import pytest

from tests.support.broker import PASSWORD, USER
from tests.support.group import Group, settle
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


@pytest.mark.parametrize(
    ("command", "mechanism"), [(["serve", "--port=0"], "PLAIN"), (["send", "-"], "SCRAM-SHA-512")]
)
def test_a_wrong_password_is_named_and_not_shown(own_broker, command, mechanism):
    secure = options(own_broker, "SASL_SSL", mechanism)
    secret = {"STREAM_RANK_SASL_PASSWORD": "hunter2"}
    done = run(*command, *secure, environment=secret, input=ONE_EVENT)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert f"refused the user name or password of '{USER}'" in line
    assert "hunter2" not in line


def test_an_untrusted_certificate_is_named(own_broker):
    address = f"127.0.0.1:{own_broker.ports['SSL']}"
    done = run("send", "-", "--broker", address, "--security-protocol=SSL", input=ONE_EVENT)
    assert (done.returncode, "is not trusted" in done.stderr) == (1, True)
