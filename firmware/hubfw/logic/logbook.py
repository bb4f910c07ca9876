"""Writes the plant's readings into the log at a fixed interval."""

from hubfw.codes import Cause, Event
from hubfw.logic.context import Context, Unit
from hubfw.spec import Spec


class LogBook(Unit):
    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self._points = [context.point(number) for number in spec["points"]]
        self._every_ms = self._left_ms = spec["every_ms"]
        self._next = len(self._points)

    def step(self, elapsed_ms: int) -> int:
        self._left_ms -= elapsed_ms
        if self._left_ms <= 0:
            self._left_ms += self._every_ms
            self._next = 0
        # One line a scan, and past the watch on chatter: this is no news.
        log = self.context.log
        if self._next < len(self._points) and log.newest < log.full_at:
            point = self._points[self._next]
            log.append(Event.LOG_BOOK, point.number, Cause.NONE, point.value)
            self._next += 1
        return 0 if self._next < len(self._points) else max(0, self._left_ms)
