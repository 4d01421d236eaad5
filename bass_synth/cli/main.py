"""The `bass-synth` command: gathers the subcommands and turns errors into single lines."""

import gc
import importlib
import logging
import os
import pkgutil
import signal
import sys
from types import ModuleType
from typing import Annotated

import typer

from bass_synth.cli import commands, evals
from bass_synth.errors import BassSynthError

_INTERRUPTED_STATUS = 130


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("bass-synth", version("bass-synth"))
        raise typer.Exit


def _take_version(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _group(package: ModuleType, summary: str, only: str | None = None) -> typer.Typer:
    group = typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    # With a callback, a group of one command still takes that command's name.
    group.callback()(_take_version if package is commands else lambda: None)
    for name in [only] if only else _names(package):
        module = importlib.import_module(f"{package.__name__}.{name.replace('-', '_')}")
        group.command(name)(module.command)
    return group


def _names(package: ModuleType) -> list[str]:
    return [found.name.replace("_", "-") for found in pkgutil.iter_modules(package.__path__)]


def build_app(first_word: str | None = None) -> typer.Typer:
    """With only the command that `first_word` names, if it names one: building them all takes a tenth of a second."""
    summary = "An electric bass that plays your scores, with control of every note's technique."
    if first_word in _names(commands):
        return _group(commands, summary, first_word)
    app = _group(commands, summary)
    app.add_typer(_group(evals, "Measure the figures that the docs publish."), name="eval")
    return app


def main() -> None:
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    log = logging.getLogger("bass_synth")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    # Being terminated unwinds as Ctrl-C does, so that temporary files go away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app(*sys.argv[1:2])(prog_name="bass-synth")
    except BassSynthError as error:
        sys.exit("error: " + " ".join(str(error).splitlines()))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED_STATUS)
    finally:
        gc.freeze()  # spares the interpreter a last search for garbage
