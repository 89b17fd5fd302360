"""The `hurrsim` command. Nothing here imports the numerical libraries until a command runs."""

import importlib
import os
import pkgutil
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from hurrsim.cli import commands
from hurrsim.cli.output import tell
from hurrsim.core.errors import HurrsimWarning, InputError
from hurrsim.core.version import __version__

BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for name in (module.name for module in pkgutil.iter_modules(commands.__path__)):
    command = getattr(importlib.import_module(f"{commands.__name__}.{name}"), name)
    if isinstance(command, typer.Typer):
        app.add_typer(command, name=name)
    else:
        app.command(name)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hurrsim {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Stochastic Atlantic hurricane tracks, site winds and hazard curves.

    Example: hurrsim hazard --site 32.72,-79.89
    """


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    tell(f"warning: {message}" if category is HurrsimWarning else f"{category.__name__}: {message}")


def run(arguments: list[str]) -> None:
    """Run one command line, and leave through SystemExit."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="hurrsim")
        except InputError as error:
            tell(f"error: {error}")
            sys.exit(BAD_INPUT)
        except OSError as error:
            tell(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
            sys.exit(BAD_INPUT)


def main() -> None:
    # The linear algebra here is small, and idle BLAS threads would spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGHUP"):  # leave by an exception, which removes partial files
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    run(sys.argv[1:])
