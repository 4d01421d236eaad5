"""The library's warnings and errors, reworded for someone who sees a page and no command line."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from bass_synth.errors import BassSynthError
from bass_synth.studio.store import StoredFile

_COMMAND_LINE_ADVICE = re.compile(r"; [^;]*(--[a-z]|`)[^;]*$")
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


class _Collector(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if (warnings := _warnings.get()) is not None:
            warnings.append(record.getMessage().removeprefix("warning: "))


_COLLECTOR = _Collector(logging.WARNING)


def is_for_terminal(record: logging.LogRecord) -> bool:
    return _warnings.get() is None


@contextmanager
def for_the_page(*files: StoredFile | None) -> Iterator[list[str]]:
    """Yield a list that ends up holding the block's warnings. They and its errors call `files` by their names."""

    def reworded(message: str) -> str:
        message = _COMMAND_LINE_ADVICE.sub("", message)
        for file in filter(None, files):
            message = message.replace(str(file.path), file.name)
        return message

    logging.getLogger("bass_synth").addHandler(_COLLECTOR)
    warnings: list[str] = []
    token = _warnings.set(warnings)
    try:
        yield warnings
    except BassSynthError as error:
        raise BassSynthError(reworded(str(error))) from error
    finally:
        _warnings.reset(token)
        warnings[:] = map(reworded, warnings)
