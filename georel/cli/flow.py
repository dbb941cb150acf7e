"""The `flow` command."""

from typing import Annotated, Any

import typer

from georel.cli.flags import with_flags
from georel.core.settings.study import FLOW


@with_flags(FLOW)
def flow(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL.json|FOLDER|STUDY.toml",
            help="A model, a folder or workbook of its tables, or a study file.",
        ),
    ],
    **flags: Any,
) -> None:
    """Give the chance that networks with capacities, which need each other, all deliver enough."""
    from georel.cli.session import carry_out

    carry_out("flow", model, flags)
