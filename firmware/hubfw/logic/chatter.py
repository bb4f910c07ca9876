"""Sums up the events that the log held back from points that chatter, or in a burst."""

from hubfw.codes import Cause, Event
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.timers import AT_REST, MINUTE_MS, count_down


class Summaries(Unit):
    """The first comes after a minute, and each waits twice as long as the last, up to an hour."""

    LANE = SENSORS

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.log.on_held_back = self.wake
        self._period_ms = self._left_ms = 0
        self._numbers: list[int] = []

    def step(self, elapsed_ms: int) -> int:
        log = self.context.log
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        if self._numbers:
            # One a scan, or the summaries would be a burst themselves.
            if log.newest < log.full_at:
                number = self._numbers.pop()
                log.append(Event.CHATTER, number, Cause.NONE, min(log.held_back.pop(number), 32767))
            return 0
        if self._left_ms:
            return self._left_ms
        if not log.held_back:
            self._period_ms = 0
            return AT_REST
        if self._period_ms:
            self._numbers.extend(log.held_back)
        self._left_ms = self._period_ms = min(2 * self._period_ms or MINUTE_MS, AT_REST)
        return 0
