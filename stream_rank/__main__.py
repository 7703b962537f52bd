"""`python -m stream_rank` is the `stream-rank` command."""

import sys

from stream_rank.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
