"""`stream-rank demo`."""

import logging
from typing import Annotated

import typer

from stream_rank.web.options import WebOptions

logger = logging.getLogger(__name__)

DEFAULT_RATE = 250


def command(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = WebOptions.host,
    port: Annotated[
        int, typer.Option(help="0 takes a free one.", min=0, max=65_535)
    ] = WebOptions.port,
    seed: Annotated[int, typer.Option(help="Another seed gives other races.", min=0)] = 0,
    rate: Annotated[int, typer.Option(help="Events a second.", min=1, max=10_000)] = DEFAULT_RATE,
) -> None:
    """Watch the dashboard follow a simulated regatta. Needs no broker, and keeps nothing."""
    from stream_rank.service.demo import BOATS, EVENTS_BETWEEN_JUMPS, run_demo

    logger.info(
        "%d simulated boats race in pairs, and every %g s one's true strength jumps. "
        "Ctrl-C stops the demo.",
        len(BOATS),
        round(EVENTS_BETWEEN_JUMPS / rate, 1),
    )
    run_demo(WebOptions(host, port), seed, rate)
