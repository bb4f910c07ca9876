"""One valve of the position setter: drive, stop short, settle, and correct at most once."""

from hubfw.codes import FULLY_OPEN, NO_VALUE, Cause, Event, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, Fault
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.guarded import GuardedOutput
from hubfw.logic.pot import END_BAND, Pot
from hubfw.logic.timers import AT_REST, Delay, count_down, sooner
from hubfw.logic.travel import Travel
from hubfw.spec import Spec

NO_TARGET = -1
OPENING = 1
CLOSING = -1

_IDLE = 0
_WAITING = 1  # For its turn on the hydraulic supply.
_DRIVING = 2
_SEATING = 3  # Pushing home, at an end.
_JOGGING = 4
_SETTLING = 5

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
# Far from its target, or settling, a valve is looked at this often.
_GLANCE_MS = 100
_NEAR = 400
# A trip whose valve has failed to shut tries again after this, which leaves the oil to the others.
_RETRY_MS = 10_000
# Who can give an order, in the order of the plan's priorities.
SOURCES = (Cause.PANEL, Cause.SERIAL, Cause.STRIPPING, Cause.HOST_LOST, Cause.INTERLOCK)


class Valve(Unit):
    LANE = SENSORS

    def __init__(self, context: Context, spec: Spec, setter: Spec) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.point.set_extra(NO_VALUE)
        self.pot = Pot(self, spec)
        self.opener = GuardedOutput(self, spec["open_solenoid"])
        self.closer = GuardedOutput(self, spec["close_solenoid"])
        self.steps = spec["steps"]
        self.manual = False
        self.target = NO_TARGET  # The last order, until it fails or is cancelled.
        self.source = Cause.PANEL
        self.arrived = False
        self.claimed = False  # A sequence holds the valve between its orders.
        self.has_turn = False
        self.refused_by = 0
        self._priorities = context.shared(setter["priorities"])
        self._fault = Fault(self.point, PLANT)
        self._failure = Cause.NONE
        self._travel = Travel(spec["stroke_ms"])
        self.stroke_ms = spec["stroke_ms"]
        self._settle_ms = spec["settle_ms"]
        self._shuts_without_host = spec["on_host_loss"] == "shut"
        # How far short to stop. It is learnt anew from each movement.
        self._lead = min(_LONGEST_LEAD, FULLY_OPEN * spec["overrun_ms"] // self.stroke_ms)
        self._stopped_at = NO_TARGET
        self._rest_position = 0
        self._creeping = Delay(_CREEP_MS)
        self._direction = self._set_off = self._jog = self._tries = 0
        self._trip_obeyed = self._shut_by_clock = False
        self._retry_left_ms = 0
        self._phase = _SETTLING
        self._left_ms = self._settle_ms
        self._run_on_left_ms = _LONGEST_RUN_ON_MS

    def priority(self) -> int:
        # What a trip ordered before its reset gives way to a trip that stands.
        return self._rank(self.source) + (self.source == Cause.INTERLOCK and self.opener.tripped)

    def wants_turn(self) -> bool:
        return self._phase == _WAITING

    def refusal(self, target: int, source: int) -> int:
        """Why an order (NO_TARGET: to stop) would be refused. `refused_by` says by what."""
        self.refused_by = self.point.number
        if target != NO_TARGET:
            direction = self._direction_to(target)
            refuser = self._solenoid(direction).refuser() if direction else 0
            if refuser:
                self.refused_by = refuser
                return Cause.INTERLOCK
            if not self.context.on_watch:
                return Cause.STARTING
            if self.manual:
                return Cause.MANUAL_MODE
            if self._is_lost():
                return Cause.CHIP_DEAD
            if self.pot.fault or self._fault.attention:
                return Cause.FAULTY
        held = self.claimed or (self.target != NO_TARGET and not self.arrived)
        if held and self._rank(source) < self._rank(self.source):
            return Cause.OUTRANKED
        return Cause.NONE

    def order(self, target: int, source: int) -> None:
        """Take an order that `refusal` lets through. Repeating the last one changes nothing."""
        if source != self.source:
            self.claimed = False
        if target != self.target or (source != self.source and target != NO_TARGET):
            event = Event.VALVE_STOP if target == NO_TARGET else Event.VALVE_ORDER
            self.point.record(event, source, target // 10)
        if target != self.target:
            self._cancel()
            self._try_afresh()
            self.target = target
        self.source = source
        self.point.notify()

    def jog(self, direction: int) -> None:
        """Move while a button is held; 0 when it is let go."""
        if direction != self._jog and not (self.source == Cause.INTERLOCK and self._moving()):
            self._withdraw(Cause.PANEL)
            self._jog = direction
            if direction:
                self.source = Cause.PANEL
                self._try_afresh()
                self.point.record(Event.VALVE_JOG, Cause.PANEL, direction)

    def set_manual(self, manual: bool) -> None:
        self.manual = manual
        # The valve stays where it is: no order outlives a change of mode, except a trip's.
        if self.source != Cause.INTERLOCK or not self._moving():
            self._withdraw(Cause.PANEL)

    def give_way(self) -> None:
        """Stop for a more urgent valve, and wait for another turn."""
        # One that is settling makes no correction in this turn.
        self._tries = 0
        self._shut_by_clock = False
        if _DRIVING <= self._phase <= _JOGGING:
            self._stop()

    def giving_way(self) -> bool:
        return self._phase == _SETTLING

    def engaged(self) -> bool:
        return self.has_turn or self._moving()

    def reset(self) -> None:
        self._failure = Cause.NONE
        self._retry_left_ms = 0

    def outputs_lost(self) -> None:
        # A trip needs only the closer.
        if self.source == Cause.INTERLOCK and not self.closer.port.lost:
            return
        if self._jog or self._moving():
            self._trip_obeyed = False
        if self._jog or self._moving() or self.claimed:
            self._withdraw(Cause.CHIP_DEAD)
        # Not left to its next step, which may come after the chip is back.
        self.opener.set(False)
        self.closer.set(False)

    def host_lost(self) -> bool:
        shuts = self._shuts_without_host and self.source == Cause.SERIAL and self.target > 0
        if shuts:
            self.order(0, Cause.HOST_LOST)
        return shuts

    def step(self, elapsed_ms: int) -> int:
        was_known = self.pot.known
        wait_ms = self.pot.step(elapsed_ms)
        if self._failure == Cause.WRONG_DIRECTION and (
            self.pot.fault or (self.pot.noise and not self._travel.is_behind(self.pot.position))
        ):
            # That was the word of a pot that was failing.
            self._failure = Cause.NONE
        if not was_known:
            self._rest_position = self.pot.position
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        if self._phase != _IDLE or self.opener.guards:
            self._retry_left_ms = count_down(self._retry_left_ms, elapsed_ms)
            self._obey_interlocks()
        if self.pot.fault and self.target != NO_TARGET and self.source != Cause.INTERLOCK:
            self._cancel()
        # A jog, or an order that nobody asked `refusal` about.
        if (self._jog or self._moving()) and self._is_lost():
            self.outputs_lost()
        if self._phase == _DRIVING:
            self._drive(elapsed_ms)
        elif self._phase == _IDLE:
            self._rest(elapsed_ms)
        elif self._phase == _WAITING:
            if self.has_turn:
                self._start()
        elif self._phase == _SETTLING:
            self._settle()
        elif self._phase == _SEATING and not self._left_ms:
            self._stop()
        else:
            self._watch_direction(elapsed_ms)
        self._show()
        if self._phase == _IDLE:
            wait_ms = sooner(sooner(wait_ms, self._creeping.left_ms), self._retry_left_ms)
            return 0 if self._jog or self._moving() else wait_ms
        near = abs(self.target - self.pot.position) < self._lead + _NEAR
        if self._phase == _DRIVING and (near or self.pot.noise):
            return 0
        return AT_REST if self._phase == _WAITING else sooner(_GLANCE_MS, self._left_ms)

    def _try_afresh(self) -> None:
        # Or the trip would drive it the wrong way again.
        if not (self.opener.tripped and self._failure == Cause.WRONG_DIRECTION):
            self._failure = Cause.NONE

    def _rank(self, source: int) -> int:
        return self._priorities[SOURCES.index(source)]

    def _moving(self) -> bool:
        return self.target != NO_TARGET and not self.arrived

    def _is_lost(self) -> bool:
        return self.opener.port.lost or self.closer.port.lost

    def _solenoid(self, direction: int) -> GuardedOutput:
        return self.opener if direction == OPENING else self.closer

    def _direction_to(self, target: int) -> int:
        if target in (0, FULLY_OPEN):
            return OPENING if target else CLOSING
        distance = target - self.pot.position
        return 0 if abs(distance) <= _CORRECT_BEYOND else OPENING if distance > 0 else CLOSING

    def _obey_interlocks(self) -> None:
        if self.opener.tripped:
            if not self.closer.port.lost:
                self._obey_trip()
        elif self._trip_obeyed:
            self._trip_obeyed = False
            self.point.notify()
        solenoid = self._solenoid(self._direction)
        if solenoid.refused_by:
            if self.source != Cause.INTERLOCK or not self._moving():
                self.point.record(Event.REFUSED, Cause.INTERLOCK, solenoid.refused_by)
                self._cancel()
            solenoid.refused_by = 0
        elif solenoid.is_driven():
            self._set_off = self._direction * (self._travel.progress_left_ms > 0)

    def _obey_trip(self) -> None:
        """Shut it, and for as long as the trip stands, again whenever it is not shut."""
        pot = self.pot
        is_ours = self.source == Cause.INTERLOCK and self.target == 0
        if not self._trip_obeyed:
            self._trip_obeyed = True
        elif (is_ours and (not self.arrived or (pot.fault and self._shut_by_clock))) or (
            not pot.fault and pot.position <= END_BAND
        ):
            return
        elif self._failure:
            # One that runs the wrong way would open a little more at each try, until a reset.
            if not self._retry_left_ms and self._failure != Cause.WRONG_DIRECTION:
                self._cancel()
                self.target, self.source = 0, Cause.INTERLOCK
            return
        self.target = NO_TARGET
        self.order(0, Cause.INTERLOCK)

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
        if self._phase == _WAITING:
            self._phase = _IDLE
            self.has_turn = False
        elif self._phase not in (_IDLE, _SETTLING):
            self._stop()

    def _stop(self) -> None:
        self._phase = _SETTLING
        self._rest_position = self.pot.position
        self._run_on_left_ms = _LONGEST_RUN_ON_MS
        # An order between scans is not charged for the time before it.
        self._left_ms = self._settle_ms + self.owed_ms()
        self.wake()

    def _fail(self, cause: int) -> None:
        if cause == self._failure == Cause.WRONG_DIRECTION:
            # The fault stands already, and will not be logged again.
            self._withdraw(cause)
        self._failure = cause
        self._retry_left_ms = _RETRY_MS
        self._cancel()

    def _rest(self, elapsed_ms: int) -> None:
        position = self.pot.position
        if self.pot.fault or self._failure:
            self._rest_position = position
        creeps = self._creeping.step(abs(position - self._rest_position) > _CREEP, elapsed_ms)
        if self._jog or self._moving():
            self._phase = _WAITING
            self.point.notify()
        elif creeps:
            self._fail(Cause.CREEPING)

    def _start(self) -> None:
        self._direction = self._jog or self._direction_to(self.target)
        if self._jog:
            self._phase = _JOGGING
            self._travel.begin(self.pot.position, self.pot.position + self._jog)
        elif self._direction:
            self._tries += 1
            self._phase = _DRIVING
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
            self._phase, self._left_ms = _SEATING, 3 * self.stroke_ms // 2
        elif self.target in (0, FULLY_OPEN):
            if remaining <= END_BAND:
                self._phase, self._left_ms = _SEATING, 1000 + self.stroke_ms // 20
        # A short movement never gets up to speed, and so runs on less.
        elif remaining <= min(self._lead, 3 * distance // 5):
            self._stopped_at = position if distance > 3 * self._lead else NO_TARGET
            self._stop()
        # A leaping reading says nothing about the valve.
        if self._phase == _DRIVING:
            failure = self._travel.failure(None if self.pot.noise else position, elapsed_ms)
            if failure:
                self._fail(failure)

    def _watch_direction(self, elapsed_ms: int) -> None:
        pot = self.pot
        position = None if pot.noise else pot.position
        if pot.fault or self._shut_by_clock:
            self._travel.begin(pot.position, pot.position + self._direction)
        elif self._travel.failure(position, elapsed_ms) == Cause.WRONG_DIRECTION and (
            # A jog is the last resort, and is stopped only where it would pass an interlock.
            self._phase == _SEATING or self._solenoid(-self._direction).guards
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
                self._phase = _WAITING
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
        self._phase = _IDLE
        self._creeping.left_ms = -1
        self._set_off = 0
        self.has_turn = False
        self.point.notify()

    def _arrive(self) -> None:
        self._idle()
        self.arrived = True
        self._failure = Cause.NONE
        self.point.record(Event.VALVE_ARRIVED, Cause.NONE, self._tenths())

    def _tenths(self) -> int:
        position = self.pot.position
        return 0 if position < 0 else 1000 if position > FULLY_OPEN else (position + 5) // 10

    def _show(self) -> None:
        pot, point, phase = self.pot, self.point, self._phase
        # One direction feeds both solenoids, so they cannot be on together.
        direction = self._direction if _DRIVING <= phase <= _JOGGING else 0
        self.opener.set(direction == OPENING)
        self.closer.set(direction == CLOSING)
        self._fault.update(pot.fault or self._failure)
        # One that has set off from an end may be anywhere, until its pot shows that it has left.
        state, known = State.NORMAL, 0
        if pot.fault or not pot.known:
            known = facts.FAILED
        elif pot.position <= END_BAND:
            state, known = State.SHUT, facts.SHUT
        elif pot.position >= FULLY_OPEN - END_BAND:
            state, known = State.OPEN, facts.OPEN
        if self._set_off and known == (facts.SHUT if self._set_off == OPENING else facts.OPEN):
            state, known = State.NORMAL, known << facts.DOUBT
        if pot.noise:
            known |= (facts.SHUT | facts.OPEN) << facts.DOUBT
        if direction:
            state = State.OPENING if direction == OPENING else State.CLOSING
        elif self._fault.present:
            state = State.FAILED
        elif self._moving():
            state = State.SETTLING if self.has_turn else State.WAITING
        point.set_state(state)
        point.set_facts(known)
        point.set_value(NO_VALUE if pot.fault else self._tenths())
        point.set_extra(NO_VALUE if self.target == NO_TARGET else self.target // 10)
