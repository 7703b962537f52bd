"""Turns the options that a refusal advises into a whole command that the user can paste."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from stream_rank.errors import StreamRankError, printable
from stream_rank.events.refusal import ADDED, Options, Refusal, arguments


@contextmanager
def advising(context: typer.Context) -> Iterator[None]:
    """End a refusal with the command that was run, changed as the refusal advises."""
    try:
        yield
    except Refusal as refusal:
        if not refusal.options:
            raise
        command = shlex.join(_typed(context, refusal.options) + arguments(refusal.options))
        raise StreamRankError(f"{refusal.cause}; try: {printable(command)}") from refusal


def _typed(context: typer.Context, advice: Options) -> list[str]:
    """The words of the command line, without the options that the advice replaces."""
    replaced = {name for name, value in advice.items() if value is None or name not in ADDED}
    words, options = ["stream-rank", context.command.name or ""], {}
    for parameter in context.command.params:
        name = parameter.name or ""
        source = context.get_parameter_source(name)
        if source is None or source.name != "COMMANDLINE" or name in replaced:
            continue
        value = context.params[name]
        values = list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
        if parameter.param_type_name == "argument":
            words += values
        elif parameter.nargs > 1:
            words += [parameter.opts[0], *values]
        else:
            options[parameter.opts[0].removeprefix("--")] = value if value is True else values
    return words + arguments(options)
