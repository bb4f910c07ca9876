"""What every part of the logic shares, and the rule for when a part is stepped."""

from array import array

from hubfw.bootcode import at_boot
from hubfw.codes import (
    HEAT_CONTACT_SHARE,
    SCAN_PERIOD_MS,
    SMOKE_SHARE,
    THERMOMETER_SHARE,
    Number,
    State,
)
from hubfw.fast import marked_lanes, next_marked, run_timers
from hubfw.link.addresses import REGISTERS_PER_POINT, Discrete
from hubfw.logic.alerts import Alerts
from hubfw.logic.points import Point
from hubfw.logic.signals import Signals
from hubfw.logic.timers import AT_REST
from hubfw.store.eventlog import EventLog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.contacts import Contacts

# The lanes, in the order in which they are stepped.
BUTTONS = 0
LOOPS = 1  # Cheap, and they wake their owners only for news, so noise costs the others nothing.
HEAT_CONTACTS = 2
DETECTORS = 3
THERMOMETERS = 4
SENSORS = 5
EFFECTS = 6  # What leads to outputs.

# A step or an event takes the board 1 to 1.5 ms. Each lane may have its share of them, or what
# those before it have left of the ration, and serves its units in turn. If they have overdrawn the
# ration, it has its share in every other scan. A lane with no share is never put off.
LANE_SHARES = (0, 0, HEAT_CONTACT_SHARE, SMOKE_SHARE, THERMOMETER_SHARE, 2, 0)
_RATION = 4
_UNRATIONED = 1 << 20
_IDLE_STEP_EVERY = 4

# What a restored state is worth. hubfw.store.retention decides that.
CURRENT = 0  # The hub was away for seconds.
AGED = 1  # It was away for nobody knows how long.
OUTDATED = 2  # And the store is known to have missed a change.

_CLOCK_MASK = (1 << 29) - 1


class Unit:
    """A part of the logic. It is stepped when it is woken, or when the wait it asked for is over.

    Its inputs wake it, and so do the points it watches. Each unit is also stepped in its turn, so
    one that should have been woken is late, never deaf.
    """

    LANE = EFFECTS
    GIST_BITS = 0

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

    def outputs_lost(self) -> None:
        """A chip that has one of its outputs has just failed, and they are off."""

    def engaged(self) -> bool:
        """Whether a restart would break off something that is under way."""
        return False

    def retained(self) -> int:
        """For a unit given to `Context.retain`: what is to outlive a restart, in 30 bits."""
        raise NotImplementedError

    def restore(self, state: int) -> None:
        raise NotImplementedError

    def gist(self, state: int) -> int:
        """What matters most of a retained state. It outlives a short restart without FRAM."""
        return state & (1 << self.GIST_BITS) - 1

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        """A state that has this gist, in place of one that has another.

        That one `is_stale` if the store has missed more than the last few scans.
        """
        return state >> self.GIST_BITS << self.GIST_BITS | gist


class Context:
    contacts: "Contacts"

    def __init__(self) -> None:
        self.log = EventLog()
        self.alerts = Alerts()
        self.units: list[Unit] = []
        self.points: dict[int, Point] = {}
        self.due = bytearray()
        self.signals = Signals(self.due)
        self.stepped_at_ms = array("i")
        # The tag of each unit that is retained, by its index, until the store has taken them over.
        self.tags: dict[int, int] = {}
        # Which units are retained, and which have stepped since they were saved.
        self.retains = bytearray()
        self.unsaved = bytearray()
        self.unnoted = bytearray()
        self.restored_is = AGED
        # Rounds of storing until the store knows that protection was given back: see `retract`.
        self.retracting = 0
        self.away_ms = 0  # As far as that is known.
        self.on_watch = False
        self.reset_has_key = False
        self.zones_resetting = 0  # Those that have yet to decide on the last reset.
        self.now_ms = 0  # It wraps, so compare it only through `since`.
        self.ration = 0
        self.litter = 0  # Sentences and file reads since the last garbage collection.
        # Points write straight into what Modbus reads, so that a read is a plain copy.
        self.registers = bytearray(2 * REGISTERS_PER_POINT * Number.END)
        self.discretes = bytearray(Discrete.END // 8)
        self._shared: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._lanes = bytearray()
        self._waits_ms = array("i")
        self._next_in_lane = [0] * len(LANE_SHARES)
        self._next_idle = self._busy_scans = self._passed_over = 0

    @at_boot
    def enrol(self, unit: Unit) -> int:
        self.units.append(unit)
        self._lanes.append(unit.LANE)
        self.due.append(1)
        for column in (self._waits_ms, self.stepped_at_ms):
            column.append(0)
        for marks in (self.retains, self.unsaved, self.unnoted):
            marks.append(0)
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
        self.tags = {}
        self.units = self.units[:]  # Without the room that a list keeps for growing.

    def since(self, then_ms: int) -> int:
        return (self.now_ms - then_ms) & _CLOCK_MASK

    def retract(self) -> None:
        """Until this is stored, a restore could mute an alarm, or disable a zone or a branch."""
        self.retracting = 2

    def wake_all(self) -> None:
        for index in range(len(self.due)):
            self.due[index] = 1

    def begin_scan(self, elapsed_ms: int) -> None:
        """Mark the units whose time has come, so that the drivers read their inputs afresh."""
        self.now_ms = (self.now_ms + elapsed_ms) & _CLOCK_MASK
        self.log.advance(elapsed_ms)
        count = len(self.due)
        self._busy_scans += 1
        is_idle = not run_timers(self.due, self._waits_ms, count, elapsed_ms)
        if is_idle or self._busy_scans == _IDLE_STEP_EVERY:
            self._busy_scans = 0
            index = (self._next_idle + 1) % count
            # A loop is woken by every change that matters.
            while self._lanes[index] == LOOPS:
                index = (index + 1) % count
            self._next_idle = index
            self.due[index] = 1

    def step(self, elapsed_ms: int) -> None:
        signals, due = self.signals, self.due
        if signals.unsettled_ports:
            signals.sample_inputs(elapsed_ms)
        spare = _RATION if elapsed_ms < 2 * SCAN_PERIOD_MS else elapsed_ms
        lane = 0
        while waiting := marked_lanes(due, self._lanes, len(due)) >> lane:
            while not waiting & 1:
                waiting >>= 1
                lane += 1
            share = LANE_SHARES[lane]
            if spare < 0 < share and not self._passed_over >> lane & 1:
                # The scan is long already. It is not passed over twice running.
                self._passed_over |= 1 << lane
            elif share:
                self._passed_over &= ~(1 << lane)
                self.ration = ration = share if share > spare else spare
                self._serve_in_turn(lane)
                spare -= ration - self.ration
            else:
                self.ration = _UNRATIONED
                self._run(lane, 0, len(due))
            lane += 1
        if signals.stale_ports or signals.flashing_ports:
            signals.resolve_outputs(elapsed_ms)

    def _serve_in_turn(self, lane: int) -> None:
        start = self._next_in_lane[lane]
        put_off = self._run(lane, start, len(self.due))
        if put_off < 0 < start:
            put_off = self._run(lane, 0, start)
        self._next_in_lane[lane] = put_off if put_off > 0 else 0

    def _run(self, lane: int, start: int, end: int) -> int:
        """Return the unit that had to be put off, or -1."""
        due, lanes = self.due, self._lanes
        now_ms, stepped_at_ms = self.now_ms, self.stepped_at_ms
        index = next_marked(due, lanes, lane, start, end)
        while index >= 0 and self.ration > 0:
            self.ration -= 1
            due[index] = 0
            elapsed_ms = (now_ms - stepped_at_ms[index]) & _CLOCK_MASK
            stepped_at_ms[index] = now_ms
            wait_ms = self.units[index].step(elapsed_ms)
            self._waits_ms[index] = wait_ms if wait_ms < AT_REST else AT_REST
            self.unsaved[index] = self.unnoted[index] = 1
            index = next_marked(due, lanes, lane, index + 1, end)
        return index
