"""The `hurrsim` command. Nothing here imports the numerical libraries until a command runs."""

import functools
import gc
import importlib
import logging
import os
import pkgutil
import signal
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from hurrsim.cli import commands
from hurrsim.cli.output import tell
from hurrsim.cli.table_options import with_table_options
from hurrsim.cli.track_options import with_track_options
from hurrsim.core.errors import HurrsimWarning, InputError
from hurrsim.core.version import __version__

BAD_INPUT = 2
"""The exit status."""

_KILLED_BY_SIGNAL = 128  # shells add the signal's number to this

# Importing and compiling make many objects and little garbage. At Python's 700, collecting takes a sixth of the start.
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_REUSED_MEMORY = 30 * 2**20

# The sections of a command's help, in order. Sections that a command names itself go between the two lists.
_FIRST_SECTIONS = ("Arguments", "Sites", "Storms", "Results")
_LAST_SECTIONS = ("Wind", "Track files", "Tables", "Output", "Running", "Options")


class _GroupedHelpCommand(TyperCommand):
    """A command whose plain-text help lists each option under its `rich_help_panel`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            row = parameter.get_help_record(ctx)
            if row is None:
                continue
            if parameter.param_type_name == "argument":
                title = "Arguments"
            else:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
            sections.setdefault(title, []).append(row)
        own_sections = [title for title in sections if title not in _FIRST_SECTIONS + _LAST_SECTIONS]
        for title in (*_FIRST_SECTIONS, *own_sections, *_LAST_SECTIONS):
            if title in sections:
                with formatter.section(title):
                    formatter.write_dl(sections[title])


def _add_commands(program: typer.Typer) -> None:
    """Register every module of `commands`. Each defines a function, or a group of subcommands, of its own name."""
    for module in pkgutil.iter_modules(commands.__path__):
        command = getattr(importlib.import_module(f"{commands.__name__}.{module.name}"), module.name)
        if isinstance(command, typer.Typer):
            for subcommand in command.registered_commands:
                subcommand.cls = _GroupedHelpCommand
                subcommand.callback = subcommand.callback and with_table_options(subcommand.callback)
            program.add_typer(command, name=module.name)
        else:
            program.command(module.name, cls=_GroupedHelpCommand)(with_table_options(with_track_options(command)))


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_add_commands(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hurrsim {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Stochastic hurricane tracks, site winds and hazard curves, in every basin.

    Example: hurrsim hazard --site 32.72,-79.89
    """


def _tell_with_list(message: str) -> None:
    """Print a message, with each item that it lists on a line of its own."""
    first, *items = message.split("\n  ")
    tell(first)
    for item in items:
        tell(f"  {item}")


def _show_warning_once(shown: set[str], message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    label = "warning" if category is HurrsimWarning else category.__name__
    text = f"{label}: {message}"
    if text not in shown:
        shown.add(text)
        _tell_with_list(text)


def run(arguments: list[str]) -> None:
    """Run one command line, and leave through SystemExit."""
    with warnings.catch_warnings():
        warnings.showwarning = functools.partial(_show_warning_once, set())
        try:
            app(arguments, prog_name="hurrsim")
        except InputError as error:
            _tell_with_list(f"error: {error}")
            sys.exit(BAD_INPUT)
        except OSError as error:
            file = f"{error.filename}: " if error.filename else ""
            tell(f"error: {file}{error.strerror or error}")
            sys.exit(BAD_INPUT)


def _exit_on_signal(number: int, _frame: object) -> NoReturn:
    """Exit by an exception, so that partial files are removed on the way out."""
    sys.exit(_KILLED_BY_SIGNAL + number)


class _Notes(logging.Handler):
    """Shows what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        tell(f"note: {record.getMessage()}")


def main() -> None:
    """Set up the process and run the command line that it was given."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Once a block so large has been freed, glibc reuses the memory of each block of storms instead of asking anew.
    bytes(_REUSED_MEMORY)
    log = logging.getLogger("hurrsim")
    log.addHandler(_Notes())
    log.setLevel(logging.INFO)
    # The linear algebra here is small, and idle BLAS threads would spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)  # Windows has no SIGHUP
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _exit_on_signal)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()  # Python would search all its objects for cycles again as it exits
