"""Makes a command's flags from the settings' declarations."""

import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any

import typer
from pydantic.fields import FieldInfo

from georel.core.settings.base import choices_of
from georel.core.settings.study import Groups, flag

Command = Callable[..., None]


def with_flags(groups: Groups) -> Callable[[Command], Command]:
    """Put a flag for each setting in place of the command's `**flags`. One not given is None."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        parameters = own + [
            _parameter(name, field, group.__name__.removesuffix("Settings"))
            for group in groups
            for name, field in group.model_fields.items()
        ]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {item.name: item.annotation for item in parameters}
        return command

    return decorate


def _parameter(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    declared = typing.cast(dict[str, Any], field.json_schema_extra)
    text, names = field.description or "", flag(name)
    kind: Any = str
    if isinstance(field.default, bool):
        kind = bool
        names += f"/{flag('no_' + name)}" if field.default else ""
    elif declared["repeats"]:
        kind = list[str]
        text += " May be repeated."
    elif isinstance(field.default, str | int | float):
        text += f" Default: {field.default}."
    if choices := choices_of(field):
        text += f" One of: {', '.join(choices)}."
    option = typer.Option(
        names,
        help=text,
        metavar=declared["form"] or ("NAME" if choices else None),
        rich_help_panel=panel,
        show_default=False,
    )
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
