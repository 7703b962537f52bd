"""Measure the tables of docs/tracking.md."""

from benchmarks.page import Page, arguments
from benchmarks.tracking import accuracy, flags, sampling

page = Page(arguments(__doc__).parse_args().write, "tracking.md")
for part in accuracy, flags, sampling:
    part.report(page)
