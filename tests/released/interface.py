"""Everything that a program may call. Run this file to record it for a release."""

import inspect
import json
import tempfile
from enum import EnumType
from pathlib import Path

import typer.main

import alignment
import bass_synth
from bass_synth.cli.main import build_app
from bass_synth.studio.app import create_app

MEMBERS = {
    "Voice": "load perform mel vocode render stream write basses",
    "Score": "transposed excerpt at_tempo at_speed notes bars end_s",
    "Performance": "notes labels strands duration_s",
}
UNPROMISED = (
    "bass_synth.Voice(",
    *(f"bass_synth.Score({name}" for name in ("controllers", "timeline", "written_bars")),
)


def flags(group, words):
    yield from (f"{words} {flag}" for parameter in group.params for flag in parameter.opts)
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
            if isinstance(value, EnumType):
                names += [f"{package.__name__}.{name}.{member.name} = {member.value}" for member in value]
    voice, score = bass_synth.Voice.load(), bass_synth.Score()
    for owner in (voice, score, voice.perform(score)):
        kind = type(owner).__name__
        for member in MEMBERS[kind].split():
            names += arguments(f"bass_synth.{kind}.{member}", getattr(owner, member))
    return sorted(name for name in {*names, *routes()} if not name.startswith(UNPROMISED))


if __name__ == "__main__":
    print(json.dumps(interface(), indent=0))
