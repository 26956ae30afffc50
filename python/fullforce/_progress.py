"""A progress bar that needs no library."""

import sys
import time

_WIDTH = 30
_QUIET_SECONDS = 0.5


class Bar:
    """Call it with the share of the work that is done. It stays away from quick work."""

    def __init__(self, wanted: bool | None, work: str = "training") -> None:
        self._work = work
        is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._is_on = (is_notebook or is_terminal) if wanted is None else wanted
        # A notebook paints stderr as an error.
        self._stream = sys.stdout if is_notebook else sys.stderr
        self._start = time.monotonic()
        self._quiet_seconds = 0.0 if wanted else _QUIET_SECONDS
        self._length = 0

    def __call__(self, share: float) -> None:
        seconds = time.monotonic() - self._start
        if self._is_on and seconds >= self._quiet_seconds:
            bar = ("#" * int(share * _WIDTH)).ljust(_WIDTH, "-")
            left = seconds * (1 - share) / share
            self._show(f"{self._work} {bar} {100 * share:3.0f} %, {left:.0f} s left")

    def close(self) -> None:
        if self._length:
            self._show("", end="\r")

    def _show(self, line: str, end: str = "") -> None:
        print(f"\r{line:{self._length}}", end=end, file=self._stream, flush=True)
        self._length = len(line)
