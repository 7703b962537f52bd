"""Speed and memory, each beside a peer. Names choose parts; the default is all of them."""

import importlib
import importlib.metadata
import os
import platform
import re
from contextlib import ExitStack
from pathlib import Path

from benchmarks.page import Page, arguments
from tests.support.broker import Broker, jars

ALONE = ["library", "start", "files", "scanners"]
ON_KAFKA = ["throughput", "posts", "latency", "upkeep"]
PACKAGES = "numba numpy faust-streaming aiokafka openskill pandas evalica choix"


def machine() -> list[str]:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    kafka = next(jars().glob("kafka-clients-*.jar")).stem.rpartition("-")[2]
    versions = [f"{name} {importlib.metadata.version(name)}" for name in PACKAGES.split()]
    return [
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB",
        ", ".join([f"Python {platform.python_version()}", f"Apache Kafka {kafka}", *versions]),
    ]


parser = arguments(__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(ALONE + ON_KAFKA))
options = parser.parse_args()
if unknown := set(options.parts) - {*ALONE, *ON_KAFKA}:
    parser.error(f"no such part: {', '.join(sorted(unknown))}")
page = Page(options.write, "benchmarks.md")
page.table("machine", ["hardware", "versions"], [machine()])
with ExitStack() as stack:
    broker = None
    for part in options.parts or ALONE + ON_KAFKA:
        if part in ALONE:
            importlib.import_module(f"benchmarks.{part}").report(page)
        else:
            broker = broker or stack.enter_context(Broker(quick_start=False)).address
            importlib.import_module(f"benchmarks.service.{part}").report(page, broker)
