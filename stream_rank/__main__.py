"""The `stream-rank` command, which `python -m stream_rank` is too."""

import gc
import sys

from stream_rank.cli.main import main


def run() -> None:
    # Imports and fetches make many objects and few cycles, so most collections find nothing.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
