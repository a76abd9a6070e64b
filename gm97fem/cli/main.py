"""The ``gm97fem`` command: its subcommands, and what becomes of their errors."""

import sys
from typing import Annotated

import typer

from gm97fem.cli import calibrate, cases, column, data, doctor, failure, inspect, maps, plot, run, sweep
from gm97fem.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(sweep.sweep)
app.command("list")(cases.list_)
app.command()(cases.init)
app.command()(column.column)
app.command()(calibrate.calibrate)
app.command()(inspect.inspect)
app.command()(plot.plot)
app.command()(doctor.doctor)
app.add_typer(maps.app, name="map")
app.add_typer(data.app, name="data")


@app.callback(invoke_without_command=True)
def options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on errors.")] = False,
) -> None:
    """Firn flow by the Gagliardini–Meyssonnier law. Start with: gm97fem run neem-tunnel"""
    if version:
        print(__version__)
        raise typer.Exit


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on a failed solve."""
    arguments = sys.argv[1:]
    failure.log_to_standard_error()
    try:
        app([word for word in arguments if word != "--debug"], prog_name="gm97fem")
    except Exception as error:
        failure.end(error, debug="--debug" in arguments, as_json="--json" in arguments)
