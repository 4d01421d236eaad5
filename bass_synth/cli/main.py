"""The `bass-synth` command: gathers the subcommands and turns errors into single lines."""

import gc
import importlib
import logging
import pkgutil
import signal
import sys
from types import ModuleType

import typer

from bass_synth.cli import commands, evals
from bass_synth.errors import BassSynthError

_INTERRUPTED_STATUS = 130


def _group(package: ModuleType, summary: str) -> typer.Typer:
    group = typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    # With a callback, a group of one command still takes that command's name.
    group.callback()(lambda: None)
    for found in pkgutil.iter_modules(package.__path__):
        module = importlib.import_module(f"{package.__name__}.{found.name}")
        group.command(found.name.replace("_", "-"))(module.command)
    return group


def build_app() -> typer.Typer:
    app = _group(commands, "An electric bass that plays your scores, with control of every note's technique.")
    app.add_typer(_group(evals, "Measure the figures that the docs publish."), name="eval")
    return app


def main() -> None:
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    log = logging.getLogger("bass_synth")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    # Being terminated unwinds as Ctrl-C does, so that temporary files go away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app()(prog_name="bass-synth")
    except BassSynthError as error:
        sys.exit("error: " + " ".join(str(error).splitlines()))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED_STATUS)
