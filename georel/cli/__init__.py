"""The command line."""

import sys

from georel.core.errors import InputError


def main() -> None:
    """Run the `georel` command. Bad input gets one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks a character must not end the run
            stream.reconfigure(errors="replace")
    try:
        from georel.cli.commands import app

        app(prog_name="georel")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:  # while starting up; typer does the same for a command
        sys.exit(130)
