"""Turning the first SIGINT, SIGTERM or SIGHUP into a request to stop reading."""

import signal
import threading
import time
from typing import ClassVar

from robustsketch.cli.terminal.console import OutputClosed


class Interrupts:
    """A second signal ends the run at once. `exit_code` is 0 unless one came."""

    # Handlers belong to the process, so there is one at a time.
    current: ClassVar["Interrupts | None"] = None

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.exit_code = 0

    @classmethod
    def pending(cls) -> bool:
        """Whether a signal has asked the run to end."""
        return cls.current is not None and cls.current.exit_code != 0

    def __enter__(self) -> "Interrupts":
        numbers = [signal.SIGINT, signal.SIGTERM]
        # nohup ignores it, so that the run outlives its terminal.
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)
        self._usual = {number: signal.signal(number, self._handle) for number in numbers}
        Interrupts.current = self
        return self

    def _handle(self, number: int, _: object) -> None:
        # Ctrl-C can arrive twice at once: from the terminal, and passed on by a wrapper such as `timeout`.
        # A hang-up comes from both the shell and the kernel, and is never a sign of impatience.
        now = time.monotonic()
        if not self.exit_code:
            self.exit_code, self._first_at = 128 + number, now
            self.stop.set()
        elif now - self._first_at > 0.2 and number != signal.SIGHUP:
            raise KeyboardInterrupt

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        Interrupts.current = None
        for number, handler in self._usual.items():
            signal.signal(number, handler)
        # The signal often takes the output's reader with it, and the exit code should still tell of the signal.
        return isinstance(error, OutputClosed) and self.exit_code != 0
