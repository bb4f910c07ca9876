"""The switches and outputs that a configuration adds for its own machinery."""

from hubfw.codes import Cause, Event, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, PlantAlarm
from hubfw.logic.context import Context, Unit
from hubfw.logic.facts import Condition
from hubfw.logic.guarded import GuardedOutput
from hubfw.logic.timers import AT_REST
from hubfw.spec import Spec

_LOG_AGAIN_MS = 1000


class Switch(Unit):
    """A contact that interlocks can ask about, and that may be an alarm by itself."""

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self._point = context.point(spec["point"])
        self._contact = context.contacts.switch(self, spec["pin"], self._point, PLANT)
        self._alarm = PlantAlarm(self._point, PLANT)
        self._is_alarm = spec["alarm"]

    def step(self, elapsed_ms: int) -> int:
        on, ok = self._contact.on, self._contact.ok
        known = facts.ON * on if ok else facts.FAILED
        if not ok and self._contact.differs_ms >= 0:
            # It is only unsettled so far, and no fault shows.
            known |= facts.ON * on | facts.ON_IN_DOUBT
        self._point.set_facts(known)
        self._point.set_state(State.FAILED if not ok else State.ON if on else State.OFF)
        if self._is_alarm:
            self._alarm.update(Cause.CONDITION_MET if on else Cause.NONE)
        return AT_REST


class Demand(Unit):
    """Asks for an output: by its own switch, by a condition, or over the serial line.

    An order that cannot be carried out is dropped, so that no machine starts by itself later. The
    log tells what the pin did, and why.
    """

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.output = GuardedOutput(self, spec["pin"], self.point)
        self.is_remote = spec["switch"] is None and spec["on_when"] is None
        self.wanted = False
        self._switch = context.signals.input(self, spec["switch"])
        self._failure_acts = acts = spec["if_input_fails"] == "act"
        self._condition = spec["on_when"] and Condition(self, spec["on_when"], acts, acts)
        self._drops_without_host = spec["on_host_loss"] == "off"
        self._was_on = self._logged_on = False
        self._cause = Cause.NONE
        self._held_by = 0

    def order(self, on: bool, source: int) -> None:
        if on != self.wanted:
            self.wanted, self._cause, self._held_by = on, source, 0
            self.wake()

    def engaged(self) -> bool:
        return self.wanted and not self._condition

    def host_lost(self) -> bool:
        drops = self.is_remote and self.wanted and self._drops_without_host
        if drops:
            self.order(False, Cause.HOST_LOST)
        return drops

    def outputs_lost(self) -> None:
        self._log_change()
        self.order(False, Cause.CHIP_DEAD)

    def step(self, elapsed_ms: int) -> int:
        output, switch = self.output, self._switch
        # The guards step after it, so this is their word of the scan before.
        if output.refused_by and self.wanted and not output.is_driven():
            self._held_by = output.refused_by
            if not self._condition:
                self.wanted = False
                if not self._was_on:
                    self.point.record(Event.REFUSED, Cause.INTERLOCK, self._held_by)
        output.refused_by = 0
        self._log_change()
        if output.port.lost:
            if switch.pressed:
                self.point.record(Event.REFUSED, Cause.CHIP_DEAD, self.point.number)
        elif self._condition:
            self._follow(self._condition)
        elif switch.mask and (switch.pressed or not switch.held()):
            self.order(switch.pressed, Cause.PANEL if switch.ok else Cause.NO_READING)
        output.set(self.wanted)
        output.publish()
        self._log_change()
        return AT_REST if self._logged_on == self._was_on else _LOG_AGAIN_MS

    def _follow(self, condition: Condition) -> None:
        failures = condition.failures
        holds = condition.holds()
        # Doubt does not take it out of its safe state.
        holds = holds or (self.wanted and self._failure_acts and not condition.sure)
        may_start = condition.sure or (self._failure_acts and self.context.on_watch)
        cause = Cause.CONDITION_MET if holds else Cause.CONDITION_GONE
        if condition.failures > failures and holds == self._failure_acts:
            cause = Cause.FAULTY
        self.order(holds and (may_start or self.output.is_driven()), cause)

    def _log_change(self) -> None:
        """A last change that the log held back as chatter is told as soon as the log takes it."""
        on = self.output.is_driven()
        if on == self._was_on == self._logged_on:
            return
        event, cause = Event.SWITCH_ON if on else Event.SWITCH_OFF, self._cause
        if self.context.log.takes(event, self.point):
            self._logged_on = on
        elif on == self._was_on:
            return
        self._was_on = on
        if self._held_by:
            cause = Cause.INTERLOCK_CLEARED if on else Cause.INTERLOCK
        self.point.record(event, cause, self._held_by)
