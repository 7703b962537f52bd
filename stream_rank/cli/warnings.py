"""The warnings of `rank` and `evaluate`, on standard error."""

import logging
import sys

logger = logging.getLogger(__name__)

_MOST = 6


def warn(warnings: list[str]) -> None:
    for warning in warnings[:_MOST]:
        logger.warning("warning: %s", warning)
    if more := len(warnings[_MOST:]):
        logger.warning("warning: and %d more", more)


def remind(warnings: list[str]) -> None:
    """Repeat these below the output, which may have scrolled them out of sight."""
    sys.stdout.flush()
    warn(warnings)
