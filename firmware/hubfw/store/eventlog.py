"""The most recent events, as the records that are stored and that Modbus clients read."""

import struct

from hubfw.codes import Event
from hubfw.link.addresses import EVENT_BYTES, EVENT_FORMAT, RECENT_EVENTS
from hubfw.words import seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from hubfw.logic.points import Point

# As bytes, which the board searches far faster than a tuple.
# These are never held back, and the store keeps a second copy where nothing else can displace it.
FIRE_EVENTS = bytes(
    (
        Event.FIRE,
        Event.MULTI_ZONE_FIRE,
        Event.WIDE_AREA_FIRE,
        Event.GENERAL_ALARM,
        Event.RELEASE,
    )
)
# What an input can cause by flickering.
_FLICKER_EVENTS = bytes(
    (
        Event.FAULT,
        Event.FAULT_GONE,
        Event.FAULT_CLEARED,
        Event.ALARM,
        Event.ALARM_GONE,
        Event.ALARM_CLEARED,
        Event.WARNING,
        Event.WARNING_CLEARED,
        Event.TANK_WET,
        Event.TANK_DRY,
        Event.REFUSED,
    )
)
# Each event puts its point in debt, which time pays off. Flicker may come 30 at once and then once
# in two minutes; anything else, a button say, 720 at once and then once in 10 s.
_FLICKER_COST_S = 120
_OTHER_COST_S = 10
_CREDIT_S = 3600
NO_END = 1 << 29


class EventLog:
    def __init__(self) -> None:
        self.records = bytearray(RECENT_EVENTS * EVENT_BYTES)
        self.newest = 0
        # One more would soon overwrite an event that the store has yet to take. Only fires go on.
        self.full_at = NO_END
        self.boot_count = 0
        # Two parts, because milliseconds alone would outgrow a small int in 12 days.
        self.uptime_s = self.uptime_ms = 0
        self.utc_at_boot_s = 0  # From 2020-01-01; 0 while the clock is not set.
        self.held_back: dict[int, int] = {}  # How many events, for each point.
        self.on_held_back: Callable[[], None] | None = None

    def advance(self, elapsed_ms: int) -> None:
        total_ms = self.uptime_ms + elapsed_ms
        self.uptime_s += total_ms // 1000
        self.uptime_ms = total_ms % 1000

    def utc_s(self) -> int:
        return self.utc_at_boot_s and self.utc_at_boot_s + self.uptime_s

    def takes(self, event: int, point: "Point") -> bool:
        """False while its point has been chattering, or the store is behind."""
        if self.newest >= self.full_at:
            return False
        debt_s = point.paid_up_at_s - self.uptime_s
        # Flicker must not use up the credit for what somebody does about it.
        return debt_s < _CREDIT_S or (debt_s < 2 * _CREDIT_S and event not in _FLICKER_EVENTS)

    def offer(self, event: int, point: "Point", cause: int, value: int) -> None:
        if event not in FIRE_EVENTS:
            if point.paid_up_at_s < self.uptime_s and self.newest < self.full_at:
                point.paid_up_at_s = self.uptime_s
            elif not self.takes(event, point):
                self.held_back[point.number] = self.held_back.get(point.number, 0) + 1
                if self.on_held_back:
                    self.on_held_back()
                return
            point.paid_up_at_s += _FLICKER_COST_S if event in _FLICKER_EVENTS else _OTHER_COST_S
        self.append(event, point.number, cause, value)

    def append(self, event: int, point: int, cause: int, value: int) -> None:
        self.newest += 1
        records = self.records
        at = self.newest % RECENT_EVENTS * EVENT_BYTES
        struct.pack_into(
            EVENT_FORMAT,
            records,
            at,
            self.newest,
            self.boot_count,
            self.uptime_s,
            self.uptime_ms,
            self.utc_s(),
            event,
            cause,
            point,
            (value & 0xFFFF ^ 0x8000) - 0x8000,
        )
        seal(records, at, at + 22)
