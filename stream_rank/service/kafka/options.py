"""How to reach Kafka and a schema registry, and a worker's topics. Imports no Kafka client."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from stream_rank.errors import StreamRankError

if TYPE_CHECKING:
    import ssl

    from stream_rank.service.kafka.oauth import Tokens

DEFAULT_TOPIC = "comparisons"

Replacement = Literal["copy", "new"]

_HOST = r"(?:\[[0-9A-Fa-f:.]+\]|(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)"
_BROKER = re.compile(rf"{_HOST}:(\d{{1,5}})")
_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,230}")
_URL = re.compile(rf"https?://{_HOST}(?::(\d{{1,5}}))?(?:/[!-~]*)?")


def _check_url(url: str, option: str) -> None:
    if not (found := _URL.fullmatch(url)) or int(found[1] or 0) > 65_535:
        # Not quoted back: an address of the wrong form may hold a password.
        raise StreamRankError(f"{option} takes an http or https address, with no password in it")


def _tls(ca: Path | None, certificate: Path | None, key: Path | None) -> "ssl.SSLContext":
    import ssl  # slow, and --help imports this module

    reading = ca
    try:
        context = ssl.create_default_context(cafile=ca)
        if reading := certificate:
            context.load_cert_chain(reading, key, password="")
    except OSError as error:
        raise StreamRankError(f"cannot use {reading} for TLS: {error.strerror}") from error
    return context


@dataclass(frozen=True)
class OAuth:
    url: str
    scope: str | None = None
    extensions: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        _check_url(self.url, "--oauth-token-url")
        for key, value in self.extensions:
            if not re.fullmatch("[A-Za-z]+", key) or not re.fullmatch("[ -~]+", value):
                raise StreamRankError("--oauth-extension takes KEY=VALUE, with letters for KEY")


@dataclass(frozen=True)
class Connection:
    broker: str
    """HOST:PORT, or several with commas between."""
    protocol: str = "PLAINTEXT"
    mechanism: str = "PLAIN"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    """With `oauth`, these two are the client's id and secret."""
    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None
    oauth: OAuth | None = None
    discovered: list[str] = field(default_factory=list, compare=False)
    """The cluster's brokers as last seen, so that a new client outlives the one in `broker`."""

    def __post_init__(self) -> None:
        for server in self.servers:
            if not (found := _BROKER.fullmatch(server)) or not 0 < int(found[1]) < 65_536:
                # Not quoted back: an address of the wrong form may hold a password.
                raise StreamRankError("--broker takes HOST:PORT, or several with commas between")
        if self.protocol.startswith("SASL") and not (self.username and self.password):
            raise StreamRankError(
                f"{self.protocol} needs --sasl-username, and the password in "
                "STREAM_RANK_SASL_PASSWORD or --sasl-password-file"
            )
        if not self.protocol.startswith("SASL") and (self.username or self.oauth):
            option = "--sasl-username" if self.username else "--oauth-token-url"
            raise StreamRankError(f"{option} needs --security-protocol SASL_SSL")
        if (self.mechanism == "OAUTHBEARER") != bool(self.oauth):
            raise StreamRankError("--sasl-mechanism OAUTHBEARER and --oauth-token-url go together")
        if not self.protocol.endswith("SSL") and (self.ca or self.certificate or self.key):
            raise StreamRankError("the --tls options need --security-protocol SSL or SASL_SSL")
        self._tls()

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.broker.split(",")]

    @cached_property
    def tokens(self) -> "Tokens | None":
        if self.oauth is None:
            return None
        from stream_rank.service.kafka.oauth import Tokens

        tls = _tls(self.ca, None, None)
        tls.load_default_certs()  # the broker's authority is seldom the token endpoint's
        return Tokens(self.oauth, self.username or "", self.password or "", tls)

    def client_options(self, blocking: bool = False) -> dict[str, Any]:
        """Keyword arguments for aiokafka, or if `blocking` for kafka-python."""
        options: dict[str, Any] = {
            "bootstrap_servers": list(dict.fromkeys([*self.discovered, *self.servers])),
            "client_id": "stream-rank",
            "security_protocol": self.protocol,
            "ssl_context": self._tls(),
        }
        if self.username:
            options["sasl_mechanism"] = self.mechanism
        if tokens := self.tokens:
            from stream_rank.service.kafka.oauth import AsyncTokens

            options["sasl_oauth_token_provider"] = tokens if blocking else AsyncTokens(tokens)
        elif self.username:
            options["sasl_plain_username"] = self.username
            options["sasl_plain_password"] = self.password
        return options

    def _tls(self) -> "ssl.SSLContext | None":
        return _tls(self.ca, self.certificate, self.key) if self.protocol.endswith("SSL") else None


@dataclass(frozen=True)
class RegistryOptions:
    url: str
    """Of the schema registry, or of several of its servers with commas between."""
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None

    def __post_init__(self) -> None:
        for url in self.urls:
            _check_url(url, "--schema-registry")
        if bool(self.username) != bool(self.password):
            raise StreamRankError(
                "--registry-username goes together with a password in "
                "STREAM_RANK_REGISTRY_PASSWORD or --registry-password-file"
            )
        self.tls()

    @property
    def urls(self) -> list[str]:
        return [url.strip().rstrip("/") for url in self.url.split(",")]

    def tls(self) -> "ssl.SSLContext":
        return _tls(self.ca, self.certificate, self.key)


def check_topic(name: str, option: str = "--topic") -> str:
    if not _TOPIC.fullmatch(name) or name in (".", ".."):
        raise StreamRankError(f"{option} takes letters, digits, '.', '_' and '-', not {name!r}")
    return name


@dataclass(frozen=True)
class WorkerOptions:
    topics: tuple[str, ...] = (DEFAULT_TOPIC,)
    group: str = "stream-rank"
    partitions: int = 8
    """For the topics that the worker creates."""
    advertise: str | None = None
    session_timeout: float = 10.0
    stall_timeout: float = 120.0
    accept_gaps: bool = False
    replaced_input: Replacement | None = None
    """What an input topic with a new id holds, where its records do not show that."""
    output: str | None = None
    output_rate: int = 1_000
    registry: RegistryOptions | None = None

    def __post_init__(self) -> None:
        check_topic(self.group, "--group")
        own = (self.log, self.snapshots, self.rejected)
        for topic in self.topics:
            if check_topic(topic) in own:
                raise StreamRankError(f"--topic {topic} is one of the worker's own topics")
        if self.output and check_topic(self.output, "--output-topic") in (*own, *self.topics):
            raise StreamRankError(f"--output-topic {self.output} is in use for something else")

    @property
    def log(self) -> str:
        return f"{self.group}-log"

    @property
    def snapshots(self) -> str:
        return f"{self.group}-snapshots"

    @property
    def rejected(self) -> str:
        return f"{self.group}-rejected"
