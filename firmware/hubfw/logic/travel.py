"""Watches one movement of a valve for the ways it can go wrong."""

from hubfw.codes import FULLY_OPEN, Cause
from hubfw.logic.timers import count_down

# Allowed for the oil to get going.
_START_MS = 2000
_PROGRESS = 100
_BACKWARDS = 200
_BACKWARDS_MS = 1000
_FAR_BACKWARDS = 600


class Travel:
    def __init__(self, stroke_ms: int) -> None:
        self._stroke_ms = stroke_ms
        # Three times what a sound valve needs to make its progress.
        self._progress_ms = _START_MS + self._time_ms(3 * _PROGRESS)
        self.begin(0, 0)

    def begin(self, position: int, target: int) -> None:
        self.start = self._mark = position
        self._behind_ms = 0
        self._direction = 1 if target > position else -1
        self.progress_left_ms = self._progress_ms
        self._left_ms = _START_MS + 2 * self._time_ms(abs(target - position))

    def failure(self, position: int, elapsed_ms: int, is_noisy: bool = False) -> int:
        self.progress_left_ms = count_down(self.progress_left_ms, elapsed_ms)
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        progress = (position - self._mark) * self._direction
        if is_noisy:
            # A leap is no movement. One that goes back may be the end of a false reading.
            self._mark += min(0, progress) * self._direction
            progress = 0
        if progress >= _PROGRESS:
            self._mark += progress * self._direction
            self.progress_left_ms = self._progress_ms
        # A trip does not try such a valve again, so a pot's noise must not pass for it.
        if progress > -_BACKWARDS:
            self._behind_ms = 0
        else:
            self._behind_ms += elapsed_ms if self._behind_ms else 1
        if self._behind_ms > _BACKWARDS_MS or progress <= -_FAR_BACKWARDS:
            return Cause.WRONG_DIRECTION
        if not (self.progress_left_ms or self._behind_ms):
            return Cause.STALLED
        return Cause.NONE if self._left_ms else Cause.SLOW

    def is_behind(self, position: int) -> bool:
        return (position - self._mark) * self._direction <= -_PROGRESS

    def _time_ms(self, distance: int) -> int:
        # In this order the product stays a small int.
        return self._stroke_ms // 100 * distance // (FULLY_OPEN // 100)
