"""Who may ask: Host and Origin checks against other sites' pages, and the bearer token."""

import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from stream_rank.web.exchange import OPTIONS, RequestError
from stream_rank.web.options import WebOptions

_PROBES = ("/healthz", "/readyz")


@web.middleware
async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
    options = request.app[OPTIONS]
    if request.path not in _PROBES:
        _check_host(request, options)
    if request.path.startswith(("/api/", "/metrics")):
        _check_origin(request, options)
        _check_token(request, options)
    return await handler(request)


def _check_host(request: web.Request, options: WebOptions) -> None:
    """A page can point its own domain at this address, but the Host header then gives it away."""
    name = _split(f"//{request.headers.get('Host', 'localhost')}")[0]
    own = ("localhost", socket.gethostname().lower(), options.host.lower(), *options.allowed_hosts)
    if not (name in own or "*" in own or _is_address(name)):
        raise RequestError(403, f"the host name {name[:80]!r} is not allowed (--allowed-host)")


def _check_origin(request: web.Request, options: WebOptions) -> None:
    origin = request.headers.get("Origin")
    site = request.headers.get("Sec-Fetch-Site")
    if site is not None:
        followed_link = request.method == "GET" and (
            request.headers.get("Sec-Fetch-Dest") == "document"
        )
        foreign = site not in ("same-origin", "none") and not followed_link
    elif origin is not None:
        name, authority = _split(origin)
        foreign = authority != request.host.lower() and name not in options.allowed_hosts
    else:
        foreign = False
    if foreign:
        raise RequestError(403, "pages from other sites may not use this API")


def _check_token(request: web.Request, options: WebOptions) -> None:
    writing = request.method not in ("GET", "HEAD")
    if writing and options.writes == "off":
        raise RequestError(
            403, "writes are off: on this address they need STREAM_RANK_TOKEN to be set"
        )
    if options.token and (writing or options.private):
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        matches = hmac.compare_digest(
            given.strip().encode(errors="replace"), options.token.encode()
        )
        if not (scheme.lower() == "bearer" and matches):
            raise RequestError(
                401, "this needs the service's token, as Authorization: Bearer TOKEN"
            )


def _split(url: str) -> tuple[str, str]:
    """The host name, and the host with its port."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "", ""
    return parts.hostname or "", parts.netloc.lower()


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
