"""A client of a running service's HTTP API, for the command line."""

import http.client
import logging
import string
import time
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import msgspec

from stream_rank.errors import StreamRankError

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 600
_READY_SECONDS = 120
_MOST_WARNINGS = 5


class Client:
    def __init__(self, url: str, token: str | None) -> None:
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            self._address = ((parts.hostname or "").encode("idna").decode(), parts.port)
        except ValueError as error:
            raise StreamRankError(f"--url is not an address: {error}") from error
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
            raise StreamRankError("--url takes an address such as http://127.0.0.1:8000")
        self._secure = parts.scheme == "https"
        path = parts.path.rstrip("/").removesuffix("/events").removesuffix("/api")
        self._prefix = quote(path, safe=string.punctuation, errors="surrogateescape")
        self._url = f"{parts.scheme}://{parts.netloc}{self._prefix}"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def wait_until_ready(self) -> None:
        """Wait while the service answers that it is restoring."""
        deadline = time.monotonic() + _READY_SECONDS
        while self._exchange("GET", "/readyz")[0] == 503 and time.monotonic() < deadline:
            time.sleep(0.2)

    def boards(self) -> list[str]:
        listing = self._document(self._request("GET", "/api/boards"), "boards", "complete")
        if not listing["complete"]:
            raise StreamRankError(f"{self._url} cannot list all boards while a worker is away")
        return [row["board"] for row in listing["boards"]]

    def results(self, board: str, **query: object) -> dict[str, Any]:
        given = urlencode({name: value for name, value in query.items() if value is not None})
        answer = self._request("GET", f"{_board_path(board)}/results?{given}")
        return self._document(answer, "results")

    def download(self, board: str) -> bytes:
        return self._request("GET", f"{_board_path(board)}/snapshot")

    def upload(self, board: str, archive: bytes, replace: bool) -> None:
        self._request("PUT", f"{_board_path(board)}/snapshot?replace={int(replace)}", archive)

    def post_events(self, body: bytes) -> dict[str, Any]:
        status, answer = self._exchange("POST", "/api/events", body)
        if status != 200 and not answer.startswith(b'{"accepted"'):
            raise self._refusal(status, answer)
        return self._document(answer, "accepted", "errors")

    def _request(self, method: str, path: str, body: bytes | None = None) -> bytes:
        status, answer = self._exchange(method, path, body)
        if status != 200:
            raise self._refusal(status, answer)
        return answer

    def _exchange(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        kind = http.client.HTTPSConnection if self._secure else http.client.HTTPConnection
        connection = kind(*self._address, timeout=_TIMEOUT_SECONDS)
        try:
            connection.request(method, self._prefix + path, body, self._headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or error
            raise StreamRankError(f"no answer from {self._url}: {cause}") from error
        finally:
            connection.close()

    def _document(self, answer: bytes, *required: str) -> dict[str, Any]:
        with suppress(msgspec.DecodeError):
            document = msgspec.json.decode(answer, type=dict[str, Any])
            if all(key in document for key in required):
                return document
        raise StreamRankError(f"{self._url} does not answer as stream-rank does")

    def _refusal(self, status: int, answer: bytes) -> StreamRankError:
        cause = self._document(answer).get("error") if answer.startswith(b"{") else None
        return StreamRankError(f"{self._url} answered {status}" + (f": {cause}" if cause else ""))


class HttpPublisher:
    """Never repeats a request: without event ids, that could count its events twice."""

    def __init__(self, client: Client) -> None:
        client.wait_until_ready()
        self._client = client
        self.acknowledged = 0
        self.rejected = 0
        self._repeats = self._warnings = 0

    def publish(self, board: str, lines: list[bytes]) -> None:
        receipt = self._client.post_events(b"\n".join(lines))
        for error in receipt["errors"][: max(_MOST_WARNINGS - self.rejected, 0)]:
            logger.warning("the service rejected an event of %r: %s", board, error["message"])
        warnings = receipt.get("warnings", [])
        for warning in warnings[: max(_MOST_WARNINGS - self._warnings, 0)]:
            logger.warning("warning: board %r: %s", board, warning["message"])
        self._warnings += len(warnings)
        self._repeats += receipt.get("repeats") or 0
        self.acknowledged += receipt["accepted"]
        self.rejected += receipt["rejected"]

    def finish(self) -> None:
        if self._repeats:
            logger.info("repeats, which changed nothing: %s", f"{self._repeats:,}")


def _board_path(board: str) -> str:
    return f"/api/boards/{quote(board, safe='')}"
