"""Options that several commands share, declared once as the fields of a dataclass."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer
from typer.models import OptionInfo

from stream_rank.cli.advice import advising

Command = Callable[..., None]

_CONTEXT = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)


def spread(command: Command, *, environment: bool = False) -> Command:
    """The command as typer wants it: each dataclass parameter becomes its fields.

    With `environment`, each option `--some-name` is also read from `STREAM_RANK_SOME_NAME`.
    """
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            assert isinstance(parameter.annotation, type)
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)
    if environment:
        parameters = [_with_variable(parameter) for parameter in parameters]
    parameters.append(_CONTEXT)

    @functools.wraps(command)
    def flat(context: typer.Context, **values: Any) -> None:
        built = {
            name: group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
            for name, group in groups.items()
        }
        with advising(context):
            command(**values, **built)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _with_variable(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, option = get_args(parameter.annotation)
    if not isinstance(option, OptionInfo):
        return parameter
    option = copy.copy(option)
    # Inside Annotated, typer keeps the first flag name in `default`.
    name = option.default if isinstance(option.default, str) else parameter.name
    option.envvar = "STREAM_RANK_" + name.lstrip("-").replace("-", "_").upper()
    return parameter.replace(annotation=Annotated[kind, option])
