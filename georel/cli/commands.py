"""The commands. Each loads the heavy parts only when it runs."""

from enum import StrEnum
from importlib import metadata, resources
from typing import Annotated, Any

import typer

from georel.cli import fetch
from georel.cli.flags import with_flags
from georel.cli.flow import flow
from georel.cli.rank import rank
from georel.cli.serve import serve
from georel.core.settings.study import CHECK, RUN, SOLVE

app = typer.Typer(
    help="The chance that each node of a pipeline or road network still reaches a source "
    "after an earthquake. Start with `georel demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
Layer = Annotated[str, typer.Argument(metavar="LAYER|STUDY.toml", help="Lines, or a study file.")]


class Demo(StrEnum):
    """The bundled studies."""

    GAS = "gas"
    ROADS = "roads"
    LIFELINES = "lifelines"


def _show_version(asked: bool) -> None:
    if asked:
        print(f"georel {metadata.version('georel')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
@with_flags(RUN)
def demo(name: Annotated[Demo, typer.Argument()] = Demo.GAS, **flags: Any) -> None:
    """Run a bundled study of a synthetic network, start to finish."""
    from georel.cli.session import carry_out

    study = resources.files("georel.data") / name.value / "study.toml"
    command = "flow" if name is Demo.LIFELINES else "run"
    carry_out(command, str(study), flags | {"out": flags["out"] or f"demo-{name.value}-results"})


@app.command()
@with_flags(RUN)
def run(layer: Layer, **flags: Any) -> None:
    """Give every node its chance of staying connected, as tables and a map."""
    from georel.cli.session import carry_out

    carry_out("run", layer, flags)


@app.command()
@with_flags(CHECK)
def check(layer: Layer, **flags: Any) -> None:
    """Build the network alone, and show what was joined, assumed and left out."""
    from georel.cli.session import carry_out

    carry_out("check", layer, flags)


@app.command()
@with_flags(SOLVE)
def solve(
    problem: Annotated[
        str,
        typer.Argument(
            metavar="FOLDER|FILE",
            help="A folder with links.csv and nodes.csv, a JSON file of cut sets, or a study file.",
        ),
    ],
    **flags: Any,
) -> None:
    """Solve node and link tables, or cut sets, that give their own chances."""
    from georel.cli.session import carry_out

    carry_out("solve", problem, flags)


app.command()(rank)
app.command()(flow)
app.command()(serve)


@app.command()
def models() -> None:
    """List the models on offer, with their sources, units and status."""
    import hazard

    for kind in dict.fromkeys(model.kind for model in hazard.models()):
        print(kind[0].upper() + kind[1:])
        for model in hazard.models():
            if model.kind == kind:
                print(f"  {model.name}\n    source: {model.citation}")
                print(f"    units:  {model.units}\n    status: {model.status}")
        print()


app.add_typer(fetch.app, name="fetch")
