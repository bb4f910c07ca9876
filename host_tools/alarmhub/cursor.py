"""Delivers each of a hub's events once, whatever becomes of its store.

A sequence number alone does not name an event. While its FRAM is dead or absent a hub reports from
RAM, and it may store those events later, or lose them at a restart and use their numbers again.
So a cursor keeps one place in the store and another in RAM, and knows both by what stands there.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from alarmhub.errors import StoreFailedError
from alarmhub.events import LogEvent
from alarmhub.reader import HubReader
from alarmhub.status import Header
from alarmhub.transfer import Progress, ignore_progress
from hubfw.link.addresses import RECENT_EVENTS, STORED_EVENTS


class _Mark(NamedTuple):
    """Tells an event from another of its number. Labels are left out: the hub may drop them."""

    sequence: int
    boot: int
    uptime_s: float
    utc: str | None
    event: str

    @classmethod
    def of(cls, event: LogEvent) -> Self:
        return cls(event.sequence, event.boot, event.uptime_s, event.utc, event.event)


@dataclass(frozen=True)
class Delivery:
    event: LogEvent
    # From this event on, numbers that were delivered before mean other events.
    started_over: bool
    # The first and last of the events before it that the hub could not give.
    gap: tuple[int, int] | None


class Cursor:
    """It begins after the number `after`, and at most `last` events before the newest."""

    def __init__(self, after: int = 0, last: int | None = None) -> None:
        self.uptime_s = 0.0
        self._after, self._last = after, last
        self._first_boot: int | None = None
        self._stored: deque[_Mark] = deque(maxlen=RECENT_EVENTS)
        self._in_ram: _Mark | None = None
        self._boot_id = 0
        # Delivered from RAM, and perhaps to be met again in the store.
        self._unstored: dict[int, _Mark] = {}
        self._highest = 0
        self._boot: int | None = None
        self._is_renumbered = False

    def fetch(
        self,
        hub: HubReader,
        header: Header,
        progress: Progress = ignore_progress,
        restarted: bool | None = None,
    ) -> Iterator[Delivery]:
        """What is new. Events that a dead FRAM hid come late, once it is back.

        Whoever knows whether the hub has `restarted` since the last fetch spares it a request.
        """
        began_in = self._first_boot
        if began_in is None:
            self._first_boot = header.boot_count
            if self._last is not None:
                self._after = max(self._after, header.newest_event - self._last)
            self._highest = self._after
        if header.has_restarted_since(self.uptime_s, self._boot_id) or (
            self._in_ram and self._in_ram.boot != header.boot_count
        ):
            restarted = True
        self.uptime_s, self._boot_id = header.uptime_s, header.boot_id
        if restarted and any(m.boot == header.boot_count for m in self._unstored.values()):
            # That boot stored nothing, so this one has its number, and may begin just as it did.
            self._unstored = {
                n: m for n, m in self._unstored.items() if m.boot != header.boot_count
            }
            self._is_renumbered = True
        if restarted and header.boot_count == began_in:
            # Nor does the place at which the reader began in that boot mean anything now.
            self._first_boot = 0
        if restarted:
            self._forget_ram()
        try:
            yield from self._read(hub, header, progress, restarted)
        except StoreFailedError:
            # The place in the store stays where the chip died.
            yield from self.fetch(hub, hub.header(), progress)

    def _read(
        self, hub: HubReader, header: Header, progress: Progress, restarted: bool | None
    ) -> Iterator[Delivery]:
        find_place = self._place_in_store if header.stored_events else self._place_in_ram
        place = find_place(hub, header, restarted)
        events: Iterable[LogEvent] = hub.events(place, header, progress)
        if not header.stored_events and (events := list(events)):
            # After a restart meanwhile, they could be another boot's under the same numbers.
            later = hub.header()
            if later.has_restarted_since(header.uptime_s, header.boot_id):
                yield from self.fetch(hub, later, progress)
                return
        for event in events:
            mark = _Mark.of(event)
            unwanted = mark.sequence <= self._after and 0 < mark.boot <= (self._first_boot or 0)
            is_new = not unwanted and self._unstored.get(mark.sequence) != mark
            delivery = self._deliver(event, place) if is_new else None
            self._pass(mark, bool(header.stored_events))
            place = mark.sequence
            if delivery:
                yield delivery

    def as_json(self) -> dict[str, Any]:
        """For `from_json`. Where it was asked to begin is not kept."""
        return {
            "uptime_s": self.uptime_s,
            "stored": list(self._stored),
            "in_ram": self._in_ram,
            "boot_id": self._boot_id,
            "unstored": list(self._unstored.values()),
            "highest": self._highest,
            "boot": self._boot,
            "is_renumbered": self._is_renumbered,
        }

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        cursor = cls()
        cursor._first_boot = 0
        cursor.uptime_s = saved["uptime_s"]
        cursor._stored += (_Mark(*mark) for mark in saved["stored"])
        cursor._in_ram = saved["in_ram"] and _Mark(*saved["in_ram"])
        cursor._boot_id = saved.get("boot_id", 0)
        cursor._unstored = {mark[0]: _Mark(*mark) for mark in saved["unstored"]}
        cursor._highest, cursor._boot = saved["highest"], saved["boot"]
        cursor._is_renumbered = saved["is_renumbered"]
        return cursor

    @classmethod
    def behind(cls, events: Iterable[LogEvent], uptime_s: float) -> Self:
        """For a reader that has only its newest events, and the hub's uptime when it last asked."""
        cursor = cls()
        cursor._first_boot, cursor.uptime_s = 0, uptime_s
        for event in events:
            cursor._pass(_Mark.of(event), is_stored=event.boot > 0)
            cursor._highest, cursor._boot = event.sequence, event.boot
        return cursor

    def _forget_ram(self) -> None:
        self._in_ram = None
        self._is_renumbered |= self._boot == 0
        if not self._first_boot:
            self._after = 0

    def _place_in_store(self, hub: HubReader, header: Header, restarted: bool | None) -> int:
        if not self._stored:
            if header.boot_count == self._first_boot or not (self._after or self._last is not None):
                return self._after
            # The first numbers came from RAM, and say little of where the store had got to.
            newest = header.newest_event
            place = (min(self._after, newest) if self._first_boot else newest) - RECENT_EVENTS
            while place > 0 and self._is_wanted(hub.event(place, header), header):
                place -= RECENT_EVENTS
            self._after *= bool(self._first_boot)
            return max(0, place)
        last = self._stored[-1]
        has_no_news = not restarted and header.newest_event == last.sequence
        if header.boot_count == last.boot and (restarted is False or has_no_news):
            return last.sequence
        if not _is_gone(last, hub, header):
            return last.sequence
        # Another chip, or an older image of this one: go back to what both have.
        place = 0
        for mark in reversed(self._stored):
            found = hub.event(mark.sequence, header)
            if found and _Mark.of(found) == mark:
                place = mark.sequence
                break
        while self._stored and self._stored[-1].sequence > place:
            self._stored.pop()
        self._after, self._last, self._is_renumbered = 0, None, True
        return place

    def _is_wanted(self, event: LogEvent | None, header: Header) -> bool:
        """Whether it is of a boot that is known to have come after the reader began."""
        return event is not None and event.boot > (self._first_boot or header.boot_count - 1)

    def _place_in_ram(self, hub: HubReader, header: Header, restarted: bool | None) -> int:
        last, boot = self._in_ram, header.boot_count
        if last and (last.boot != boot or (restarted is not False and _is_gone(last, hub, header))):
            self._forget_ram()
        places = [self._after if boot == self._first_boot else 0]
        if self._in_ram:
            places.append(self._in_ram.sequence)
        # A hub that could count its boots went on from the numbers in its store.
        stored = self._stored[-1] if self._stored else None
        if stored and stored.boot <= boot and stored.sequence <= header.newest_event:
            places.append(stored.sequence)
        return max(places)

    def _deliver(self, event: LogEvent, place: int) -> Delivery:
        # A later boot may also take numbers that were never delivered, in a gap.
        overtaken = (
            mark
            for mark in self._unstored.values()
            if mark.sequence > event.sequence and mark.boot < event.boot
        )
        lost = (self._unstored.get(event.sequence) or next(overtaken, None)) if event.boot else None
        if lost:
            self._unstored = {
                number: mark
                for number, mark in self._unstored.items()
                if number < lost.sequence or mark.boot != lost.boot
            }
        changes_store = self._boot is not None and bool(self._boot) != bool(event.boot)
        started_over = bool(lost) or changes_store or self._is_renumbered
        if started_over or self._boot is None:
            self._highest = place
        missed = (self._highest + 1, event.sequence - 1)
        self._highest = max(self._highest, event.sequence)
        self._boot, self._is_renumbered = event.boot, False
        return Delivery(event, started_over, missed if missed[0] <= missed[1] else None)

    def _pass(self, mark: _Mark, is_stored: bool) -> None:
        if is_stored:
            self._stored.append(mark)
            self._unstored.pop(mark.sequence, None)
            return
        self._in_ram = mark
        if mark.boot:
            self._unstored[mark.sequence] = mark
            self._unstored.pop(mark.sequence - STORED_EVENTS, None)


def _is_gone(mark: _Mark, hub: HubReader, header: Header) -> bool:
    """A slot that is damaged or written over proves nothing, nor does a chip that has just died."""
    if mark.sequence > header.newest_event:
        return True
    found = hub.event(mark.sequence, header)
    return found is not None and _Mark.of(found) != mark
