"""A bench with a host on its serial line, which collects the hub's events as a real one would."""

from bisect import insort
from contextlib import suppress
from dataclasses import replace

from alarmhub.client import Hub
from alarmhub.config import Config
from alarmhub.config.compiler import identity_of
from alarmhub.cursor import Cursor, Delivery
from alarmhub.errors import NoAnswerError
from alarmhub.modbus import ModbusClient
from alarmhub.status import Header
from hubsim.bench import Bench, Options
from hubsim.controls import Setting
from hubsim.line import SimulatedLine
from hubsim.outputs import plain_changes
from hubsim.timeline import Entry, output_entries

# Often enough that the hub's ring of recent events cannot wrap between two readings.
_COLLECT_EVERY_S = 30.0
_STRIDES_PER_COLLECTION = 50


class Simulation(Bench):
    def __init__(self, config: Config | str, options: Options | None = None) -> None:
        # When the FRAM was set, in the world's microseconds, and whether to dead.
        self._fram_settings: list[tuple[int, bool]] = []
        super().__init__(config, options)
        self.line = SimulatedLine(self)
        self.hub = Hub(ModbusClient(self.line, 0.1, 3), self.config.settings["modbus"]["unit"])
        self.hub.remember(self._identity(), self.config.directory)
        self._logged: list[Entry] = []
        self._cursor = Cursor()
        self._boots_seen = 0
        self._boot_times_s: dict[int, float] = {}
        self._collected_at_s = 0.0
        self.fetched_at_s: list[float] = []  # When each reading of the log began that also ended.

    def set(self, name: str, value: Setting) -> None:
        super().set(name, value)
        if name.casefold() == "fram":
            self._fram_settings.append((self._now_us, value == "dead"))

    @property
    def logs_to_ram(self) -> bool:
        """Whether a restart now would lose the events that have not been collected."""
        return not all(map(self._has_fram_at, (self.now, *self._boots_s()[-1:])))

    def run(self, duration_s: float) -> None:
        self.run_until(self.now + duration_s)

    def run_until(self, time_s: float) -> None:
        while self.now < time_s - 1e-6:
            busy = len(self._logged) and self._logged[-1].t > self.now - 2 * _COLLECT_EVERY_S
            every_s = _COLLECT_EVERY_S
            if not busy:
                every_s = max(every_s, _STRIDES_PER_COLLECTION * self.options.longest_stride_s)
            due_s = self._collected_at_s + every_s
            # FRAM keeps the events for later. Reading takes time, so it is not begun near the end.
            if due_s > time_s - 2 or not self.logs_to_ram:
                # In short spells, which keeps each report from the ship's process small.
                self.advance(min(time_s, self.now + every_s))
            else:
                self.advance(due_s)
                self.collect()

    def collect(self) -> None:
        """Read the hub's new events over the line. That takes a little of the ship's time."""
        # The hub reports an order's event once the next scan has been stored.
        self.advance(self.line.ordered_at_s + 0.04)
        self._collected_at_s = self.now
        with suppress(NoAnswerError):
            header = self.hub.header()
            boots_s = self._boots_s()
            restarted, self._boots_seen = len(boots_s) != self._boots_seen, len(boots_s)
            for delivery in self._cursor.fetch(self.hub, header, restarted=restarted):
                if self._cursor.uptime_s < header.uptime_s:
                    # It restarted during the reading, and the cursor has begun anew.
                    boots_s = self._boots_s()
                    self._boots_seen = len(boots_s)
                    header = replace(self.hub.header(), uptime_s=self._cursor.uptime_s)
                self._take(delivery, header, boots_s)
            if len(self._boots_s()) == len(boots_s):
                self.fetched_at_s.append(self._collected_at_s)

    def _take(self, delivery: Delivery, header: Header, boots_s: list[float]) -> None:
        event = delivery.event
        booted_s = self._booted_s(event.boot, header, boots_s)
        # What a storage given at the start already held is not part of this run.
        if booted_s is None:
            return
        time_s = max(0.0, round(booted_s + event.uptime_s, 3))
        entries = [Entry.from_log(time_s, event)]
        if delivery.gap and event.event != "boot":
            missed = delivery.gap[1] - delivery.gap[0] + 1
            entries.insert(0, Entry(time_s, "events_missed", "hub", {"value": missed}))
        for entry in entries:
            insort(self._logged, entry, key=lambda each: each.t)

    def _booted_s(self, boot: int, header: Header, boots_s: list[float]) -> float | None:
        """A boot without FRAM is not counted, and one that stored nothing gives its count up."""
        if boot == header.boot_count:
            if header.stored_events:
                self._boot_times_s[boot] = boots_s[-1]
            return boots_s[-1]
        if boot in self._boot_times_s:
            return self._boot_times_s[boot]
        counted = [booted_s for booted_s in boots_s[:-1] if self._has_fram_at(booted_s)]
        back = header.boot_count - boot
        return counted[-back] if 0 < back <= len(counted) else None

    def _has_fram_at(self, time_s: float) -> bool:
        at_us = self._microseconds(time_s)
        deaths = [dead for set_us, dead in self._fram_settings if set_us <= at_us]
        return self.wiring["fram_cs"] is not None and not any(deaths[-1:])

    def events(self, *names: str, point: str | None = None) -> list[Entry]:
        """The hub's events so far; or only those with one of these names, or of this point."""
        self.collect()
        return [
            entry
            for entry in self._logged
            if (not names or entry.event in names) and point in (None, entry.point)
        ]

    def timeline(self, every_edge: bool = False) -> list[Entry]:
        entries = self.events()
        for name in self.output_names:
            changes = plain_changes(self.edges(name)) if every_edge else self.changes(name)
            entries += output_entries(name, [(max(0.0, round(t, 3)), mode) for t, mode in changes])
        return sorted(entries, key=lambda entry: entry.t)

    def _identity(self) -> str:
        return identity_of(self.config)

    def _boots_s(self) -> list[float]:
        return [notice.t for notice in self.notices if notice.kind == "scanning"]
