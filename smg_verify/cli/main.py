"""The entry point: the commands, and how each way of failing becomes an exit status."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Annotated, NoReturn

import typer

from reference_models.market import MarketError
from reference_models.solution import Undecided
from smg_verify.cli.cases import cases
from smg_verify.cli.check import check
from smg_verify.cli.console import SPELL_OUT, OutputClosed, print_error, print_line
from smg_verify.cli.gate import gate
from smg_verify.cli.price import price
from smg_verify.cli.read import read
from smg_verify.cli.replay import replay
from smg_verify.cli.report import report
from smg_verify.cli.solve import solve
from smg_verify.errors import InputError, Status, report_our_fault

# What a shell reports for a process ended by SIGINT or SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141

app = typer.Typer(
    name="smg-verify",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(report)
app.command()(replay)
app.command()(read)
app.command()(solve)
app.command()(price)
app.command()(check)
app.command()(gate)
app.command()(cases)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print_line(f"smg-verify {version('smg-verify')}")
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Certified checks of "Optimal Management of Local Energy Trading in Future Smart Microgrid via Pricing".

    Exit status: 0 all is well, 1 a check failed, 2 bad call or input, 3 could not decide, 70 a fault in
    smg-verify.
    """


def main(arguments: list[str] | None = None) -> NoReturn:
    if sys.stdout is None:
        sys.exit(PIPE_CLOSED)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except (OutputClosed, BrokenPipeError):
        status = PIPE_CLOSED
        _discard_output()
    except OSError as error:
        place = error.filename or "The output"
        status = _fail(f"{place}: {error.strerror or error}. Check the path, its rights and the free space.")
        _discard_output()
    sys.exit(status)


@cache
def _parser() -> Callable[..., object]:
    """Typer would build it anew for each call of `main`."""
    return typer.main.get_command(app)


def _run(arguments: list[str] | None) -> int | str | None:
    try:
        _parser()(arguments, prog_name="smg-verify")
    except SystemExit as end:
        return end.code
    except (InputError, MarketError) as error:
        return _fail(str(error))
    except Undecided as error:
        return _fail(f"Could not decide: {error}", Status.UNDECIDED)
    except MemoryError:
        return _fail("Out of memory. Split the input, or allow the process more.", Status.UNDECIDED)
    except (OutputClosed, OSError):
        raise
    except Exception as error:
        return report_our_fault(error)
    return Status.OK


def _fail(message: str, status: Status = Status.BAD_INPUT) -> int:
    with suppress(OutputClosed, OSError):
        print_error(message)
    return int(status)


def _discard_output() -> None:
    """Python flushes both streams again as it exits, and would complain of one that cannot be written."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
