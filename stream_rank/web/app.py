"""The web app: one for both modes."""

from aiohttp import web
from aiohttp.typedefs import Handler

from stream_rank.errors import StreamRankError, printable
from stream_rank.web import assets, board_routes, peers, service_routes
from stream_rank.web.backend import BACKEND, Backend, Unavailable
from stream_rank.web.exchange import OPTIONS, RequestError, answer
from stream_rank.web.guards import guard
from stream_rank.web.options import WebOptions

_ADVICE = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def build(backend: Backend, options: WebOptions) -> web.Application:
    app = web.Application(middlewares=[_say_if_stale, _errors_as_json, guard])
    app[BACKEND], app[OPTIONS] = backend, options
    app.cleanup_ctx.append(peers.client_session)
    app.add_routes(service_routes.routes)
    app.add_routes(board_routes.routes)
    assets.add_routes(app)
    return app


@web.middleware
async def _say_if_stale(request: web.Request, handler: Handler) -> web.StreamResponse:
    response, pipeline = await handler(request), request.app[BACKEND].pipeline
    if pipeline.stale_since is not None and request.path.startswith("/api/"):
        response.headers.setdefault(peers.STALE, str(int(pipeline.stale_seconds)))
    return response


@web.middleware
async def _errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (RequestError, Unavailable) as error:
        status, message = error.status, str(error)
    except StreamRankError as error:
        status, message = 400, str(error)
    except web.HTTPClientError as error:
        status, message = error.status, f"{error.reason}: {request.method} {request.path[:200]}"
    response = answer({"error": printable(message)}, status)
    response.headers.update(_ADVICE.get(status, {}))
    return response
