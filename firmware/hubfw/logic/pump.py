"""Starts the foam pump's diesel engine on compressed air."""

from hubfw.codes import Cause, Event, Gist, Number, State
from hubfw.logic.alerts import HEAT, PLANT, Fault, PlantAlarm
from hubfw.logic.context import CURRENT, Context, Unit
from hubfw.logic.timers import AT_REST, Delay, count_down, sooner
from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from hubfw.logic.branch import Branch

_PRESSURE_LOST_MS = 3000
# Long enough to walk down and stop the engine after a release.
_PRESSURE_AT_REST_MS = 600_000
# After this long it may have been stopped by hand, behind a switch that has stuck.
_FRESH_START_MS = 60_000
_TROUBLES = (Cause.NONE, Cause.FAILED_TO_START, Cause.PRESSURE_LOST, Cause.PRESSURE_AT_REST)
_AT_REST_STATES = (State.NORMAL, State.FAILED)


class FoamPump(Unit):
    """Pressure that the hub did not see come from its own cranking may be a stuck switch.

    Then, and when the switch cannot be read, the engine gets one start and is taken to run.
    """

    GIST_BITS = Gist.PUMP

    def __init__(
        self, context: Context, spec: Spec, branches: "Sequence[Branch]" = (), place: int = HEAT
    ) -> None:
        super().__init__(context)
        signals = context.signals
        self.point = context.point(Number.FOAM_PUMP)
        self._fault = Fault(self.point, place)
        self._alarm = PlantAlarm(self.point, PLANT)
        self._start_position = signals.output(spec["start_position_valve"], self)
        self._starting_air = signals.output(spec["starting_air_valve"], self)
        self._delivery = signals.output(spec["delivery_valve"], self)
        self._pressure = context.contacts.switch(self, spec["pump_pressure"], self.point, place)
        # Noise that passed for pressure would end the cranking.
        self._pressure.takes_at_once = (False,)
        self._start_position_ms = spec["start_position_ms"]
        self._crank_ms = spec["crank_ms"]
        self._rest_ms = spec["rest_ms"]
        self._attempts = spec["start_attempts"]
        self._branches = branches
        self._called_by = self._first_call = self._trouble = Cause.NONE
        self._doubted = self._was_cut_off = False
        self._left_ms = 0
        self._pressure_at_rest = Delay(_PRESSURE_AT_REST_MS)
        self._uncranked = Delay(_FRESH_START_MS)
        for branch in branches:
            self.watch(branch.point)
        context.retain(self, Number.FOAM_PUMP)

    def engaged(self) -> bool:
        return self._called_by > 0 or self.point.state not in _AT_REST_STATES

    def retained(self) -> int:
        has_run = self.point.state == State.RUNNING or self._called_by == Cause.RESTORED
        doubts = self.engaged() and (self._doubted or not has_run)
        state = self.engaged() | doubts << 1 | _TROUBLES.index(self._trouble) << 2
        return state | self._was_cut_off << 4

    def restore(self, state: int) -> None:
        self._trouble = _TROUBLES[state >> 2 & 3]
        self._was_cut_off = state >> 4 > 0
        if state & 1 and self.context.restored_is == CURRENT:
            self._doubted = state & 2 > 0
            self.start(Cause.RESTORED)
        elif state & 1 and Cause.HEAT_ALARM not in [each.called_by for each in self._branches]:
            self._alarm.happened(Cause.INTERRUPTED)

    def start(self, cause: int) -> None:
        supplied = 0
        for branch in self._branches:
            supplied += branch.wants_supply()
        # An engine that is feeding an earlier release is left alone.
        is_idle = supplied <= (cause == Cause.HEAT_ALARM)
        is_unseen = self._doubted or not self._pressure.ok
        if self._called_by:
            takes_it = self._called_by == Cause.RESTORED and is_unseen and is_idle
            takes_it = takes_it and not self._cannot_crank()
        else:
            may_stand = self.point.state == State.RUNNING and (
                is_unseen or not self._uncranked.left_ms
            )
            takes_it = self.point.state in _AT_REST_STATES or (may_stand and is_idle)
        if takes_it:
            self._called_by = cause
            self.wake()

    def stop(self) -> None:
        self._called_by = Cause.NONE
        self.point.set_value(0)
        self._enter(State.NORMAL, 0)
        self.wake()

    def step(self, elapsed_ms: int) -> int:
        was_timing = self._left_ms > 0
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        self._watch_pressure(elapsed_ms)
        pressure, cannot_crank = self._pressure, self._cannot_crank()
        is_shut_off = self._delivery.is_lost()
        if self._was_cut_off and not (is_shut_off or cannot_crank):
            # A branch may have stood dry, and people have gone in.
            self._break_off()
            for branch in self._branches:
                if branch.called_by == Cause.HEAT_ALARM and branch.point.state == State.RELEASED:
                    branch.outputs_lost()
                    branch.wake()
        self._was_cut_off = is_shut_off or (cannot_crank and not pressure.held())
        state = self.point.state
        for branch in self._branches if state == State.NORMAL else ():
            if branch.wants_supply():
                self._called_by = self._called_by or Cause.HEAT_ALARM
        if self._called_by and not pressure.ok and not self.context.on_watch:
            # After a restart it must first be known whether the engine still runs.
            return 0
        has_pressure = state == State.RUNNING or self._seems_up(self._called_by)
        if is_shut_off or (cannot_crank and not has_pressure):
            self._break_off()
        elif self._called_by:
            self._begin(self._called_by)
        elif state == State.NORMAL:
            pass
        elif pressure.held() and not self._doubted:
            self._deliver()
        elif pressure.may_be_on() and (state == State.RUNNING or (cannot_crank and self.engaged())):
            self._enter(State.RUNNING, 0)
        elif state == State.RUNNING and not was_timing:
            self._left_ms = _PRESSURE_LOST_MS
        elif not self._left_ms:
            self._time_is_up(state)
        self._fault.update(self._trouble)
        state = self.point.state
        self._start_position.set(state == State.POSITIONING)
        self._starting_air.set(state == State.CRANKING)
        delivers = state == State.RUNNING or (self._doubted and self.engaged())
        if delivers and not self._delivery.mode:
            doubt = Cause.PRESSURE_AT_REST * self._doubted if pressure.ok else Cause.NO_READING
            self.point.record(Event.PUMP_RUNNING, doubt)
        self._delivery.set(delivers)
        self._uncranked.step(state != State.CRANKING, elapsed_ms)
        wait_ms = sooner(sooner(AT_REST, self._left_ms), self._uncranked.left_ms)
        return sooner(wait_ms, self._pressure_at_rest.left_ms)

    def _watch_pressure(self, elapsed_ms: int) -> None:
        pressure, state = self._pressure, self.point.state
        if self._pressure_at_rest.step(state == State.NORMAL and pressure.held(), elapsed_ms):
            self._trouble = Cause.PRESSURE_AT_REST
        elif not pressure.may_be_on():
            self._doubted = False
            if self._trouble == Cause.PRESSURE_AT_REST:
                self._trouble = Cause.NONE
        elif pressure.pressed and state == State.NORMAL:
            # The crew has run it by hand.
            self._trouble = Cause.NONE
        elif pressure.ok and (
            self.point.value == 1 if state == State.POSITIONING else self._first_call
        ):
            # The first try is still ahead.
            self._doubted = True

    def _cannot_crank(self) -> bool:
        return self._start_position.is_lost() or self._starting_air.is_lost()

    def _seems_up(self, called_by: int) -> bool:
        """A restart does not stop the engine, so then only a switch that is read as off counts."""
        return self._pressure.may_be_on() if called_by == Cause.RESTORED else self._pressure.held()

    def _break_off(self) -> None:
        """A release by heat starts over once the chip is back. An order by hand is dropped."""
        if self._called_by == Cause.PANEL:
            self.point.record(Event.REFUSED, Cause.CHIP_DEAD, self.point.number)
        if self._called_by == Cause.RESTORED or self.point.state not in _AT_REST_STATES:
            self._alarm.happened(Cause.INTERRUPTED)
            self.point.set_value(0)
            self._enter(State.NORMAL, 0)
        self._called_by = Cause.NONE

    def _enter(self, state: int, duration_ms: int) -> None:
        self.point.set_state(state)
        self._left_ms = duration_ms

    def _begin(self, cause: int) -> None:
        self._called_by, self._first_call = Cause.NONE, cause
        self.point.set_value(0)
        is_up = self._seems_up(cause)
        self._doubted = is_up and (self._doubted or cause != Cause.RESTORED)
        if is_up and not self._doubted:
            self._deliver()
        elif is_up and self._trouble != Cause.PRESSURE_AT_REST:
            # If the engine is running down, this pause shows it.
            self._enter(State.RESTING, self._rest_ms)
        else:
            self._attempt()

    def _attempt(self) -> None:
        cause, self._first_call = self._first_call, Cause.NONE
        if self._cannot_crank():
            self._enter(State.RUNNING, 0)
            return
        self.point.set_value(self.point.value + 1)
        self.point.record(Event.PUMP_START, cause, self.point.value)
        self._enter(State.POSITIONING, self._start_position_ms)

    def _deliver(self) -> None:
        self._trouble = self._first_call = Cause.NONE
        self._enter(State.RUNNING, 0)

    def _fail(self, cause: int) -> None:
        self._trouble = cause
        # So that it sounds and is logged again, if it stands from an earlier try.
        self._fault.present = False

    def _time_is_up(self, state: int) -> None:
        if state == State.POSITIONING:
            self._enter(State.CRANKING, self._crank_ms)
        elif state == State.CRANKING and self._pressure.may_be_on():
            self._enter(State.RUNNING, 0)
        elif state == State.CRANKING and self.point.value >= self._attempts:
            self._enter(State.FAILED, 0)
            self._fail(Cause.FAILED_TO_START)
        elif state == State.CRANKING:
            self._enter(State.RESTING, self._rest_ms)
        elif state == State.RESTING:
            self._attempt()
        elif state == State.RUNNING:
            self._fail(Cause.PRESSURE_LOST)
            self.point.set_value(0)
            self._enter(State.RESTING, self._rest_ms)
