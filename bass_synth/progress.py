"""Progress on standard error: a bar in a terminal, an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_START_S = 1.5
_LOG_INTERVAL_S = 20.0
_REDRAW_INTERVAL_S = 0.2
_BAR_WIDTH = 24


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[..., None]]:
    """Yield `report(done, detail="")`. Work that ends quickly shows nothing."""
    in_terminal = sys.stderr.isatty()
    began = time.monotonic()
    next_report = began + (_QUIET_START_S if in_terminal else _LOG_INTERVAL_S)
    first_done: float | None = None
    drawn = False

    def report(done: float, detail: str = "") -> None:
        nonlocal next_report, drawn, first_done
        now = time.monotonic()
        if first_done is None:
            first_done = done  # resumed work starts above zero
        if now < next_report:
            return
        share = min(done / total, 1.0) if total else 1.0
        left_s = round((now - began) * max(total - done, 0) / (done - first_done)) if done > first_done else None
        left = "" if left_s is None else f", {left_s // 60}:{left_s % 60:02} left"
        bar = f" [{'#' * round(share * _BAR_WIDTH):<{_BAR_WIDTH}}]" if in_terminal else ""
        line = f"{title}{bar} {share:.0%}{left} {detail}".rstrip()
        print(f"\r\033[K{line}" if in_terminal else line, end="" if in_terminal else "\n", file=sys.stderr, flush=True)
        next_report, drawn = now + (_REDRAW_INTERVAL_S if in_terminal else _LOG_INTERVAL_S), in_terminal

    try:
        yield report
    finally:
        if drawn:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
