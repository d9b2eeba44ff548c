"""Telling that a worker hangs, by a heartbeat that no longer moves."""

import time
from collections.abc import Callable

LOOK_EVERY_SECONDS = 5
# Looks are counted, not seconds: none is taken while the machine sleeps or the database is away.
MOST_SILENT_LOOKS = 24


class Pulse:
    def __init__(self, last_beat: Callable[[], object]) -> None:
        self._last_beat = last_beat
        self._beat: object = None
        self.reset()

    def reset(self) -> None:
        self._silent_looks, self._looked_at = 0, time.monotonic()

    def has_stopped(self, seconds_used: Callable[[], float]) -> bool:
        """Before its first beat, a worker lives as long as it uses the processor.

        On a busy machine it can take minutes to start.
        """
        if time.monotonic() - self._looked_at >= LOOK_EVERY_SECONDS:
            self._looked_at = time.monotonic()
            silent_looks, self._silent_looks = self._silent_looks, 0  # if the look fails, anew
            beat = self._last_beat()
            before, self._beat = self._beat, seconds_used() if beat is None else beat
            if self._beat == before:
                self._silent_looks = silent_looks + 1
        return self._silent_looks >= MOST_SILENT_LOOKS
