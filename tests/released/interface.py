"""Everything that a program may call. Run this file to record it for a release."""

import inspect
import json
import tempfile
from pathlib import Path

import typer.main

import alignment
import bass_synth
from bass_synth.cli.main import build_app
from bass_synth.studio.app import create_app


def flags(group, words):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from flags(command, f"{words} {name}")
        else:
            yield from (f"{words} {name} {flag}" for parameter in command.params for flag in parameter.opts)


def arguments(name, called):
    yield name
    if inspect.isfunction(called) or inspect.ismethod(called):
        for place, argument in enumerate(inspect.signature(called).parameters.values()):
            yield f"{name}({'' if argument.kind == argument.KEYWORD_ONLY else f'{place}: '}{argument.name})"


def routes():
    with tempfile.TemporaryDirectory() as folder:
        return [f"{method} {route.path}" for route in create_app(Path(folder)).routes for method in route.methods]


def interface():
    names = list(flags(typer.main.get_command(build_app()), "bass-synth"))
    for package in (bass_synth, alignment):
        for name in package.__all__:
            value = getattr(package, name)
            names += arguments(f"{package.__name__}.{name}", value.__init__ if inspect.isclass(value) else value)
    for method in ("load", "perform", "mel", "vocode", "render", "stream", "write"):
        names += arguments(f"bass_synth.Voice.{method}", getattr(bass_synth.Voice, method))
    return sorted({*names, *routes()})


if __name__ == "__main__":
    print(json.dumps(interface(), indent=0))
