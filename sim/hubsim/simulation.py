"""A bench with a host on its serial line, which collects the hub's events as a real one would."""

from contextlib import suppress

from alarmhub.client import Hub
from alarmhub.config import Config
from alarmhub.config.compiler import identity_of
from alarmhub.errors import NoAnswerError
from alarmhub.events import LogEvent
from alarmhub.modbus import ModbusClient
from hubsim.bench import Bench, Options
from hubsim.line import SimulatedLine
from hubsim.outputs import plain_changes
from hubsim.timeline import Entry, output_entries

# Often enough that the hub's ring of recent events cannot wrap between two readings.
_COLLECT_EVERY_S = 30.0
_STRIDES_PER_COLLECTION = 50


class Simulation(Bench):
    def __init__(self, config: Config | str, options: Options | None = None) -> None:
        super().__init__(config, options)
        self.line = SimulatedLine(self)
        self.hub = Hub(ModbusClient(self.line, 0.1, 3), self.config.settings["modbus"]["unit"])
        self.hub.remember(identity_of(self.config), self.config.directory)
        self._logged: list[Entry] = []
        self._newest = 0
        self._boots_seen = 0
        self._boot_times_s: dict[int, float] = {}
        self._collected_at_s = 0.0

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
            if due_s > time_s - 2 or self.wiring["fram_cs"] is not None:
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
            # Without a working store, every boot numbers its events afresh.
            if not header.stored_events and len(boots_s) != self._boots_seen:
                self._newest = 0
            elif header.newest_event < self._newest:
                self._newest = header.newest_event
            self._boots_seen = len(boots_s)
            for back, booted_s in enumerate(reversed(boots_s)):
                if not back or header.boot_count - back not in self._boot_times_s:
                    self._boot_times_s[header.boot_count - back] = booted_s
            for event in self.hub.events(self._newest, header):
                self._take(event)

    def _take(self, event: LogEvent) -> None:
        # What a storage given at the start already held is not part of this run.
        if event.boot in self._boot_times_s:
            time_s = max(0.0, round(self._boot_times_s[event.boot] + event.uptime_s, 3))
            missed = event.sequence - self._newest - 1
            if missed and event.event != "boot":
                self._logged.append(Entry(time_s, "events_missed", "hub", {"value": missed}))
            self._logged.append(Entry.from_log(time_s, event))
        self._newest = event.sequence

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

    def _boots_s(self) -> list[float]:
        return [notice.t for notice in self.notices if notice.kind == "scanning"]
