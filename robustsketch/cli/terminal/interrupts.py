"""Turning the first SIGINT or SIGTERM into a request to stop reading."""

import signal
import threading
import time


class Interrupts:
    """A second signal ends the run at once. `exit_code` is 0 unless one came."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_code = 0

    def __enter__(self) -> "Interrupts":
        self._usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        for number in self._usual:
            signal.signal(number, self._handle)
        return self

    def _handle(self, number: int, _: object) -> None:
        # Ctrl-C can arrive twice at once: from the terminal, and passed on by a wrapper such as `timeout`.
        now = time.monotonic()
        if not self.exit_code:
            self.exit_code, self._first_at = 128 + number, now
            self.stop.set()
        elif now - self._first_at > 0.2:
            raise KeyboardInterrupt

    def __exit__(self, *_: object) -> None:
        for number, handler in self._usual.items():
            signal.signal(number, handler)
