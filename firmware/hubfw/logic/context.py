"""What every part of the logic shares, and the rule for when a part is stepped."""

from array import array

from hubfw.bootcode import at_boot
from hubfw.codes import SCAN_PERIOD_MS, Number, State
from hubfw.fast import next_marked, run_timers
from hubfw.link.addresses import REGISTERS_PER_POINT, Discrete
from hubfw.logic.alerts import Alerts
from hubfw.logic.points import Point
from hubfw.logic.signals import Signals
from hubfw.logic.timers import AT_REST
from hubfw.store.eventlog import EventLog

# The lanes, in the order in which they are stepped.
BUTTONS = 0
DETECTORS = 1  # Rationed, and first come first served: the heat zones are built first.
SENSORS = 2  # Rationed, and served in turn.
EFFECTS = 3  # What leads to outputs. Like the buttons, never put off.

# Steps and events of the rationed lanes in one scan. Each takes the board 1 to 1.5 ms.
_RATION = 4
_LEAST_SENSOR_STEPS = 2
_CLOCK_MASK = (1 << 29) - 1


class Unit:
    """A part of the logic. It is stepped when it is woken, or when the wait it asked for is over.

    Its inputs wake it, and so do the points it watches. A scan with nothing else to do steps one
    unit in turn, so a unit that should have been woken is late, never deaf.
    """

    LANE = EFFECTS

    def __init__(self, context: "Context") -> None:
        self.context = context
        self.index = context.enrol(self)

    def step(self, elapsed_ms: int) -> int:
        """Return how long it can wait; 0 is the next scan.

        `elapsed_ms` reaches back to the last step, before any news. So timers are run down first
        and started afterwards, and one started from outside a step is lengthened by `owed_ms`.
        """
        raise NotImplementedError

    def wake(self) -> None:
        self.context.due[self.index] = 1

    def owed_ms(self) -> int:
        return self.context.since(self.context.stepped_at_ms[self.index])

    @at_boot
    def watch(self, point: Point) -> None:
        if self.index not in point.watchers:
            point.watchers += (self.index,)

    def reset(self) -> None:
        """The panel was reset."""

    def acknowledged(self) -> None:
        """Somebody acknowledged."""

    def host_lost(self) -> bool:
        """The host that gives orders has gone quiet. Return whether that stopped anything."""
        return False

    def engaged(self) -> bool:
        """Whether a restart would break off something that is under way."""
        return False

    def retained(self) -> int:
        """For a unit given to `Context.retain`: what is to outlive a restart, in 30 bits."""
        raise NotImplementedError

    def restore(self, state: int) -> None:
        raise NotImplementedError


class Context:
    def __init__(self) -> None:
        self.log = EventLog()
        self.alerts = Alerts()
        self.units: list[Unit] = []
        self.points: dict[int, Point] = {}
        self.due = bytearray()
        self.signals = Signals(self.due)
        self.stepped_at_ms = array("i")
        # Which units are retained, under what tag, and which have stepped since they were saved.
        self.tags = array("i")
        self.retains = bytearray()
        self.unsaved = bytearray()
        self.on_watch = False
        self.detectors_are_behind = False
        self.now_ms = 0  # It wraps, so compare it only through `since`.
        self.ration = 0
        self.litter = 0  # Sentences and file reads since the last garbage collection.
        # Points write straight into what Modbus reads, so that a read is a plain copy.
        self.registers = bytearray(2 * REGISTERS_PER_POINT * Number.END)
        self.discretes = bytearray(Discrete.END // 8)
        self._shared: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._lanes = bytearray()
        self._waits_ms = array("i")
        self._next_sensor = self._next_idle = 0

    @at_boot
    def enrol(self, unit: Unit) -> int:
        self.units.append(unit)
        self._lanes.append(unit.LANE)
        self.due.append(1)
        for column in (self._waits_ms, self.stepped_at_ms, self.tags, self.retains, self.unsaved):
            column.append(0)
        return len(self.units) - 1

    @at_boot
    def retain(self, unit: Unit, tag: int) -> None:
        self.tags[unit.index] = tag
        self.retains[unit.index] = 1

    def point(self, number: int) -> Point:
        if number not in self.points:
            self.points[number] = Point(self, number)
            self.points[number].set_state(State.NORMAL)
        return self.points[number]

    @at_boot
    def shared(self, numbers: "list[int]") -> "tuple[int, ...]":
        """One copy for all who have the same figures."""
        return self._shared.setdefault(tuple(numbers), tuple(numbers))

    @at_boot
    def end_boot(self) -> None:
        self._shared = {}

    def since(self, then_ms: int) -> int:
        return (self.now_ms - then_ms) & _CLOCK_MASK

    def wake_all(self) -> None:
        for index in range(len(self.due)):
            self.due[index] = 1

    def begin_scan(self, elapsed_ms: int) -> None:
        """Mark the units whose time has come, so that the drivers read their inputs afresh."""
        self.now_ms = (self.now_ms + elapsed_ms) & _CLOCK_MASK
        self.log.advance(elapsed_ms)
        count = len(self.due)
        if not run_timers(self.due, self._waits_ms, count, elapsed_ms):
            self._next_idle = (self._next_idle + 1) % count
            self.due[self._next_idle] = 1

    def step(self, elapsed_ms: int) -> None:
        signals = self.signals
        if signals.unsettled_ports:
            signals.sample_inputs(elapsed_ms)
        self._run(BUTTONS, 0, False)
        self.ration = _RATION if elapsed_ms < 2 * SCAN_PERIOD_MS else elapsed_ms
        self.detectors_are_behind = self._run(DETECTORS, 0, True) >= 0
        if self.ration < _LEAST_SENSOR_STEPS:
            self.ration = _LEAST_SENSOR_STEPS
        start = self._next_sensor
        stopped_at = self._run(SENSORS, start, True)
        if stopped_at < 0 < start:
            stopped_at = self._run(SENSORS, 0, True)
        self._next_sensor = stopped_at if stopped_at > 0 else 0
        self._run(EFFECTS, 0, False)
        if signals.stale_ports or signals.flashing_ports:
            signals.resolve_outputs(elapsed_ms)

    def _run(self, lane: int, start: int, rationed: bool) -> int:
        """Return the unit that had to be put off, or -1."""
        due = self.due
        index = next_marked(due, self._lanes, lane, start, len(due))
        while index >= 0 and (self.ration > 0 or not rationed):
            self.ration -= 1
            due[index] = 0
            elapsed_ms = (self.now_ms - self.stepped_at_ms[index]) & _CLOCK_MASK
            self.stepped_at_ms[index] = self.now_ms
            wait_ms = self.units[index].step(elapsed_ms)
            self._waits_ms[index] = wait_ms if wait_ms < AT_REST else AT_REST
            self.unsaved[index] = 1
            index = next_marked(due, self._lanes, lane, index + 1, len(due))
        return index
