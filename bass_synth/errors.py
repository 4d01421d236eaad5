"""The one error type for bad input."""

from collections.abc import Iterator
from contextlib import contextmanager


class BassSynthError(Exception):
    """Something the user can put right. The message is one line: the file, the cause and the cure."""


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into the line that installs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise BassSynthError(
            f'{error.name} is not installed; in the bass-synth folder, run: pip install ".[{extra}]"'
        ) from error
