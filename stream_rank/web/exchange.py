"""Reading a request's parts, and writing JSON."""

from typing import Any

import msgspec
from aiohttp import web

from stream_rank.errors import StreamRankError
from stream_rank.web.options import WebOptions

OPTIONS = web.AppKey("options", WebOptions)


class RequestError(Exception):
    """A client's error that has a status of its own. Any other `StreamRankError` is a 400."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def answer(document: Any, status: int = 200) -> web.Response:
    return web.Response(
        body=msgspec.json.encode(document),
        status=status,
        content_type="application/json",
        headers={"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"},
    )


def text(request: web.Request, name: str) -> str:
    if not (value := request.query.get(name)):
        raise StreamRankError(f"the query needs {name}=…")
    return value


def number(request: web.Request, name: str, default: int, most: int) -> int:
    value = request.query.get(name)
    if not value:
        return default
    if not (value.isascii() and value.isdigit() and len(value) < 20 and int(value) <= most):
        raise StreamRankError(f"{name} must be a whole number from 0 to {most}, not {value[:40]!r}")
    return int(value)


def flag(request: web.Request, name: str, default: bool) -> bool:
    value = request.query.get(name, "").lower()
    if value not in ("", "true", "false", "1", "0"):
        raise StreamRankError(f"{name} must be true or false, not {value[:40]!r}")
    return value in ("true", "1") if value else default


async def body(request: web.Request, most: int, option: str) -> bytes:
    """The body, refused as soon as it is known to be too long."""
    too_long = RequestError(413, f"the body is longer than {most} bytes ({option})")
    if (request.content_length or 0) > most:
        raise too_long
    chunks, size = [], 0
    try:
        async for chunk in request.content.iter_any():
            size += len(chunk)
            if size > most:
                raise too_long
            chunks.append(chunk)
    except (web.RequestPayloadError, ConnectionError) as error:
        raise StreamRankError("the body is cut short, or not in its Content-Encoding") from error
    return b"".join(chunks)
