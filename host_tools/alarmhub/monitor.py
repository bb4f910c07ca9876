"""Polls the hubs of a bus, and keeps what was last heard from each with its age."""

from collections import deque
from dataclasses import dataclass, field

from alarmhub.client import Hub
from alarmhub.cursor import Cursor
from alarmhub.errors import AlarmhubError
from alarmhub.events import LogEvent
from alarmhub.status import Header, PointStatus

_EVENTS_KEPT = 100
_FIRST_EVENTS = 20
_LEAST_STALE_S = 3.0


@dataclass
class Watched:
    hub: Hub
    ship: str = ""
    header: Header | None = None
    points: tuple[PointStatus, ...] = ()
    events: deque[LogEvent] = field(default_factory=lambda: deque(maxlen=_EVENTS_KEPT))
    heard_at_s: float | None = None
    trouble: str | None = None
    cursor: Cursor = field(default_factory=lambda: Cursor(last=_FIRST_EVENTS))
    last_gap: tuple[int, int] | None = None

    def age_s(self) -> float | None:
        return None if self.heard_at_s is None else self.hub.bus.line.now_s() - self.heard_at_s

    def poll(self) -> None:
        """A lost link is not an error here: the next poll opens it again."""
        hub = self.hub
        try:
            header = hub.header()
            directory = hub.directory(header)
            points = hub.points(directory)
            for delivery in self.cursor.fetch(hub, header):
                self.events.append(delivery.event)
                self.last_gap = delivery.gap or self.last_gap
        except AlarmhubError as error:
            self.trouble = str(error)
        else:
            self.ship, self.header, self.points, self.trouble = directory.ship, header, points, None
            self.heard_at_s = hub.bus.line.now_s()


class Monitor:
    def __init__(self, hubs: list[Hub]) -> None:
        self.watched = [Watched(hub) for hub in hubs]

    def poll(self) -> None:
        for watched in self.watched:
            watched.poll()

    def is_stale(self, watched: Watched) -> bool:
        """After a failed poll, or after longer than a round of the bus can explain."""
        age_s = watched.age_s()
        return bool(watched.trouble) or age_s is None or age_s > _LEAST_STALE_S + len(self.watched)
