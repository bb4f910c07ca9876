"""One valve of the position setter: whose order it takes, and how it obeys its interlocks."""

from hubfw.codes import FULLY_OPEN, NO_VALUE, Cause, Event, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, Fault
from hubfw.logic.context import Context
from hubfw.logic.drive import CLOSING, DRIVING, IDLE, JOGGING, NO_TARGET, OPENING, WAITING, Drive
from hubfw.logic.pot import END_BAND
from hubfw.logic.timers import count_down, sooner
from hubfw.spec import Spec

# Far from its target, or settling, a valve is looked at this often.
_GLANCE_MS = 100
_NEAR = 400
# Who can give an order, in the order of the plan's priorities.
SOURCES = (Cause.PANEL, Cause.SERIAL, Cause.STRIPPING, Cause.HOST_LOST, Cause.INTERLOCK)


class Valve(Drive):
    def __init__(self, context: Context, spec: Spec, setter: Spec) -> None:
        super().__init__(context, spec)
        self.point.set_extra(NO_VALUE)
        self.point.set_facts((facts.SHUT | facts.OPEN) << facts.DOUBT)
        self.steps = spec["steps"]
        self.manual = False
        self.source = Cause.PANEL
        self.refused_by = 0
        self._priorities = context.shared(setter["priorities"])
        self._fault = Fault(self.point, PLANT)
        self._shuts_without_host = spec["on_host_loss"] == "shut"
        self._trip_obeyed = False

    def priority(self) -> int:
        # What a trip ordered before its reset gives way to a trip that stands.
        return self._rank(self.source) + (self.source == Cause.INTERLOCK and self.opener.tripped)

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
            if self.is_lost():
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
        is_new = target != self.target or self._jog
        if is_new or (source != self.source and target != NO_TARGET):
            event = Event.VALVE_STOP if target == NO_TARGET else Event.VALVE_ORDER
            self.point.record(event, source, target // 10)
            if self.arrived and not is_new:
                self.point.record(Event.VALVE_ARRIVED, Cause.NONE, self._tenths())
        if is_new:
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
        wait_ms = self.pot.step(elapsed_ms, self._phase >= DRIVING)
        if self._failure == Cause.WRONG_DIRECTION and (
            self.pot.fault or (self.pot.noise and not self._travel.is_behind(self.pot.position))
        ):
            # That was the word of a pot that was failing.
            self._failure = Cause.NONE
        if not was_known:
            self._rest_position = self.pot.position
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        if self._phase != IDLE or self.opener.guards:
            self._retry_left_ms = count_down(self._retry_left_ms, elapsed_ms)
            self._obey_interlocks()
        if self.pot.fault and self.target != NO_TARGET and self.source != Cause.INTERLOCK:
            self._cancel()
        # A jog, or an order that nobody asked `refusal` about.
        if (self._jog or self._moving()) and self.is_lost():
            self.outputs_lost()
        self._move(elapsed_ms)
        self._show()
        if self._phase == IDLE:
            wait_ms = sooner(sooner(wait_ms, self._creeping.left_ms), self._retry_left_ms)
            return 0 if self._jog or self._moving() else wait_ms
        near = abs(self.target - self.pot.position) < self._lead + _NEAR
        if self._phase == DRIVING and (near or self.pot.noise):
            return 0
        return wait_ms if self._phase == WAITING else sooner(_GLANCE_MS, self._left_ms)

    def _try_afresh(self) -> None:
        # Or the trip would drive it the wrong way again.
        if not (self.opener.tripped and self._failure == Cause.WRONG_DIRECTION):
            self._failure = Cause.NONE

    def _rank(self, source: int) -> int:
        return self._priorities[SOURCES.index(source)]

    def is_lost(self) -> bool:
        return self.opener.port.lost or self.closer.port.lost

    def _obey_interlocks(self) -> None:
        if self.opener.tripped:
            if not self.closer.port.lost:
                self._obey_trip()
        elif self._trip_obeyed:
            self._trip_obeyed = False
            self.point.notify()
        solenoid = self._solenoid(self._direction)
        if solenoid.refused_by:
            # If it has stopped since, the refusal is not of the order that stands now.
            is_trips = self.source == Cause.INTERLOCK and self._moving()
            if DRIVING <= self._phase <= JOGGING and not is_trips:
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
        elif is_ours and not (pot.fault or pot.noise or self._shut_by_clock):
            # It is shut again before it would be found creeping at rest.
            self._fault.happened(Cause.CREEPING)
        self.target = NO_TARGET
        self.order(0, Cause.INTERLOCK)

    def _show(self) -> None:
        pot, point, phase = self.pot, self.point, self._phase
        # One direction feeds both solenoids, so they cannot be on together.
        direction = self._direction if DRIVING <= phase <= JOGGING else 0
        self.opener.set(direction == OPENING)
        self.closer.set(direction == CLOSING)
        self._fault.update(pot.fault or self._failure)
        # One that has set off from an end may be anywhere, until its pot shows that it has left.
        state, known = State.NORMAL, 0
        if pot.fault or not pot.known:
            known = facts.FAILED if pot.fault else (facts.SHUT | facts.OPEN) << facts.DOUBT
        elif pot.position <= END_BAND:
            state, known = State.SHUT, facts.SHUT
        elif pot.position >= FULLY_OPEN - END_BAND:
            state, known = State.OPEN, facts.OPEN
        end = facts.SHUT if (self._set_off or direction) == OPENING else facts.OPEN
        if known == end and self._set_off:
            state, known = State.NORMAL, end << facts.DOUBT
        elif known == end and direction and self._travel.progress_left_ms:
            # It sets off in this very scan, if its guards allow.
            known |= end << facts.DOUBT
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
