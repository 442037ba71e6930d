"""A progress line, on a terminal only, and only once a job has proved slow."""

import sys
import threading
import time
from typing import Self

PATIENCE, REFRESH = 1.0, 0.25  # seconds


class Progress:
    """Shows the share done if there is a total, and the time spent otherwise."""

    _showing: "list[Progress]" = []  # noqa: RUF012  (only the innermost one draws)

    def __init__(self, task: str, total: float | None = None, *, enabled: bool = True) -> None:
        self.task, self._total, self._done = task, total, 0.0
        self._enabled = enabled and sys.stderr is not None and sys.stderr.isatty()
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def advance(self, amount: float) -> None:
        self._done += amount

    def _show(self) -> None:
        start, width = time.monotonic(), 0
        while not self._finished.wait(REFRESH if width else PATIENCE):
            if self._showing[-1] is self:
                share = f" {self._done / self._total:.0%}" if self._total else ""
                line = f"{self.task}...{share} ({time.monotonic() - start:.0f} s)"
                width = max(width, len(line))
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        if self._enabled:
            self._showing.append(self)
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._enabled:
            self._finished.set()
            self._thread.join()
            self._showing.remove(self)
