"""Moves one valve: drive, stop short, settle, and correct at most once."""

from hubfw.codes import FULLY_OPEN, Cause, Event
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.guarded import GuardedOutput
from hubfw.logic.pot import END_BAND, Pot
from hubfw.logic.timers import Delay
from hubfw.logic.travel import Travel
from hubfw.spec import Spec

NO_TARGET = -1
OPENING = 1
CLOSING = -1

IDLE = 0
WAITING = 1  # For its turn on the hydraulic supply.
DRIVING = 2
SEATING = 3  # Pushing home, at an end.
JOGGING = 4
SETTLING = 5

# The promise is 2 %. These leave room for backlash, which the pot cannot see.
_CORRECT_BEYOND = 110
_ACCEPT_WITHIN = 170
_CREEP = 200
_CREEP_MS = 2000
_LONGEST_LEAD = 1000
_STILL = 70
_STILL_MS = 500
# What goes on moving for longer is creeping.
_LONGEST_RUN_ON_MS = 5000
# A trip whose valve has failed to shut tries again after this, which leaves the oil to the others.
_RETRY_MS = 10_000


class Drive(Unit):
    LANE = SENSORS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.pot = Pot(self, spec)
        self.opener = GuardedOutput(self, spec["open_solenoid"])
        self.closer = GuardedOutput(self, spec["close_solenoid"])
        self.target = NO_TARGET  # The last order, until it fails or is cancelled.
        self.arrived = False
        self.claimed = False  # A sequence holds the valve between its orders.
        self.has_turn = False
        self.stroke_ms = spec["stroke_ms"]
        self._failure = Cause.NONE
        self._travel = Travel(self.stroke_ms)
        self._settle_ms = spec["settle_ms"]
        # How far short to stop. It is learnt anew from each movement.
        self._lead = min(_LONGEST_LEAD, FULLY_OPEN * spec["overrun_ms"] // self.stroke_ms)
        self._stopped_at = NO_TARGET
        self._rest_position = 0
        self._creeping = Delay(_CREEP_MS)
        self._direction = self._set_off = self._jog = self._tries = 0
        self._shut_by_clock = False
        self._retry_left_ms = 0
        self._phase = SETTLING
        self._left_ms = self._settle_ms
        self._run_on_left_ms = _LONGEST_RUN_ON_MS

    def wants_turn(self) -> bool:
        return self._phase == WAITING

    def give_way(self) -> None:
        """Stop for a more urgent valve, and wait for another turn."""
        # One that is settling makes no correction in this turn.
        self._tries = 0
        self._shut_by_clock = False
        if DRIVING <= self._phase <= JOGGING:
            self._stop()

    def giving_way(self) -> bool:
        return self._phase == SETTLING

    def engaged(self) -> bool:
        return self.has_turn or self._moving()

    def _moving(self) -> bool:
        return self.target != NO_TARGET and not self.arrived

    def _solenoid(self, direction: int) -> GuardedOutput:
        return self.opener if direction == OPENING else self.closer

    def _direction_to(self, target: int) -> int:
        if target in (0, FULLY_OPEN):
            return OPENING if target else CLOSING
        distance = target - self.pot.position
        return 0 if abs(distance) <= _CORRECT_BEYOND else OPENING if distance > 0 else CLOSING

    def _withdraw(self, cause: int) -> None:
        if self._jog or self._moving():
            self.point.record(Event.VALVE_STOP, cause)
        self._cancel()

    def _cancel(self) -> None:
        self.target = NO_TARGET
        self.arrived = self.claimed = self._shut_by_clock = False
        self._jog = self._tries = 0
        self.wake()
        self.point.notify()
        if self._phase == WAITING:
            self._phase = IDLE
            self.has_turn = False
        elif self._phase not in (IDLE, SETTLING):
            self._stop()

    def _stop(self) -> None:
        self._phase = SETTLING
        self._rest_position = self.pot.position
        self._run_on_left_ms = _LONGEST_RUN_ON_MS
        # An order between scans is not charged for the time before it.
        self._left_ms = self._settle_ms + self.owed_ms()
        self.wake()

    def _fail(self, cause: int) -> None:
        if self._failure == Cause.WRONG_DIRECTION:
            # That fault stands, to keep its trip from driving it, so no other is logged.
            self._withdraw(cause)
        else:
            self._failure = cause
        self._retry_left_ms = _RETRY_MS
        self._cancel()

    def _move(self, elapsed_ms: int) -> None:
        if self._phase == DRIVING:
            self._drive(elapsed_ms)
        elif self._phase == IDLE:
            self._rest(elapsed_ms)
        elif self._phase == WAITING:
            if self.has_turn:
                self._start()
        elif self._phase == SETTLING:
            self._settle()
        elif self._phase == SEATING and not self._left_ms:
            self._stop()
        else:
            self._watch_direction(elapsed_ms)

    def _rest(self, elapsed_ms: int) -> None:
        position = self.pot.position
        if self.pot.fault or self._failure:
            self._rest_position = position
        creeps = self._creeping.step(abs(position - self._rest_position) > _CREEP, elapsed_ms)
        if self._jog or self._moving():
            self._phase = WAITING
            self.point.notify()
        elif creeps:
            self._fail(Cause.CREEPING)

    def _start(self) -> None:
        self._direction = self._jog or self._direction_to(self.target)
        if self._jog:
            self._phase = JOGGING
            self._travel.begin(self.pot.position, self.pot.position + self._jog)
        elif self._direction:
            self._tries += 1
            self._phase = DRIVING
            # Its pot may read a little beyond the end that it is sent to.
            distance = max(1, (self.target - self.pot.position) * self._direction)
            self._travel.begin(self.pot.position, self.pot.position + distance * self._direction)
        else:
            self._arrive()

    def _drive(self, elapsed_ms: int) -> None:
        position = self.pot.position
        remaining = (self.target - position) * self._direction
        distance = abs(self.target - self._travel.start)
        if self.pot.fault:
            # Only a trip gets here: it shuts the valve by the clock.
            self._shut_by_clock = True
            self._phase, self._left_ms = SEATING, 3 * self.stroke_ms // 2
        elif self.target in (0, FULLY_OPEN):
            if remaining <= END_BAND:
                self._phase, self._left_ms = SEATING, 1000 + self.stroke_ms // 20
        # A short movement never gets up to speed, and so runs on less.
        elif remaining <= min(self._lead, 3 * distance // 5):
            self._stopped_at = position if distance > 3 * self._lead else NO_TARGET
            self._stop()
        if self._phase == DRIVING and (failure := self._travel_failure(elapsed_ms)):
            self._fail(failure)

    def _travel_failure(self, elapsed_ms: int) -> int:
        # The pause of an exclusive is not held against the valve.
        elapsed_ms *= self._solenoid(self._direction).is_driven()
        return self._travel.failure(self.pot.position, elapsed_ms, self.pot.noise > 0)

    def _watch_direction(self, elapsed_ms: int) -> None:
        pot = self.pot
        if pot.fault or self._shut_by_clock:
            self._travel.begin(pot.position, pot.position + self._direction)
        elif self._travel_failure(elapsed_ms) == Cause.WRONG_DIRECTION and (
            # A jog is the last resort, and is stopped only where it would pass an interlock.
            self._phase == SEATING or self._solenoid(-self._direction).guards
        ):
            self._fail(Cause.WRONG_DIRECTION)

    def _settle(self) -> None:
        """Until it is all but still. Driven back sooner, it would seem to go the wrong way."""
        moved = (self.pot.position - self._rest_position) * (self._direction or OPENING)
        if self._left_ms > _STILL_MS:
            self._rest_position = self.pot.position
        elif moved > _STILL and self._run_on_left_ms >= _STILL_MS:
            self._rest_position = self.pot.position
            self._run_on_left_ms -= _STILL_MS - self._left_ms
            self._left_ms = _STILL_MS
        elif not self._left_ms:
            self._end_settling()

    def _end_settling(self) -> None:
        position = self._rest_position = self.pot.position
        if self._stopped_at != NO_TARGET:
            self._lead = max(0, min(_LONGEST_LEAD, (position - self._stopped_at) * self._direction))
            self._stopped_at = NO_TARGET
        error = abs(self.target - position)
        at_an_end = self.target in (0, FULLY_OPEN)
        if not self._tries or self.pot.fault or self._shut_by_clock:
            self._idle()
            self.arrived = self._tries > 0
            if self.arrived:
                self.point.record(Event.VALVE_STOP, Cause.NO_READING)
            elif self._moving():
                # At once, or a lesser order would get the turn that it gives up.
                self._phase = WAITING
        elif error <= (END_BAND if at_an_end else _CORRECT_BEYOND):
            self._arrive()
        elif self._tries == 1:
            self._start()
        elif error <= _ACCEPT_WITHIN:
            self._arrive()
        else:
            self._idle()
            self._fail(Cause.OFF_ORDER)

    def _idle(self) -> None:
        self._phase = IDLE
        self._creeping.left_ms = -1
        self._set_off = 0
        self.has_turn = False
        self.point.notify()

    def _arrive(self) -> None:
        self._idle()
        self.arrived = True
        if self._tries:
            self._failure = Cause.NONE
        self.point.record(Event.VALVE_ARRIVED, Cause.NONE, self._tenths())

    def _tenths(self) -> int:
        position = self.pot.position
        return 0 if position < 0 else 1000 if position > FULLY_OPEN else (position + 5) // 10
