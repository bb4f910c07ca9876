"""What the stages share: the operator's buttons, the supplies, and the general alarm."""

from hubfw.codes import STARTUP_MS, Cause, Event, Flag, Number, State
from hubfw.logic.alerts import EVERYWHERE, PLANT, Fault, StandingWarning, Summary
from hubfw.logic.context import BUTTONS, Context, Unit
from hubfw.logic.signals import FLASHING, OFF
from hubfw.logic.stage import Stage
from hubfw.logic.timers import AT_REST, count_down
from hubfw.spec import Spec

_LAMP_TEST_MS = 3000


class Operator(Unit):
    """Acknowledge, silence, reset and lamp test, from a button or from the serial line.

    It is stepped first, so a button acts on what could be seen, not on this scan's news.
    """

    LANE = BUTTONS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self.point = context.point(Number.HUB)
        self.point.set_state(State.STARTING)
        self.service_key = context.signals.input(self, spec["service_key"])
        self._key_warning = StandingWarning(context.point(Number.SERVICE_KEY))
        button = context.contacts.button
        self._acknowledge = button(self, spec["acknowledge"], self.point, EVERYWHERE)
        self._silence = button(self, spec["silence"], self.point, EVERYWHERE)
        self._reset = button(self, spec["reset"], self.point, EVERYWHERE)
        self._lamp_test = button(self, spec["lamp_test"], self.point, EVERYWHERE)
        self._lamp_test_left_ms = 0
        self._startup_left_ms = STARTUP_MS

    def key_is_on(self) -> bool:
        return self.service_key.held()

    def perform(self, event: int, source: int) -> None:
        """Do what `event` records: ACKNOWLEDGE, SILENCE, RESET or LAMP_TEST."""
        self.point.record(event, source)
        context = self.context
        if event == Event.ACKNOWLEDGE:
            context.alerts.acknowledge()
            for unit in context.units:
                unit.acknowledged()
        elif event == Event.SILENCE:
            context.alerts.silence()
        elif event == Event.RESET:
            context.reset_has_key = self.key_is_on()
            for unit in context.units:
                unit.reset()
            context.wake_all()
        else:
            self._lamp_test_left_ms = _LAMP_TEST_MS + self.owed_ms()
            self.wake()

    def set_clock(self, utc_s: int, source: int) -> None:
        """Take seconds from 2020-01-01. A trim of a second or two is not worth an event."""
        log = self.context.log
        is_news = abs(utc_s - log.utc_s()) > 2
        log.utc_at_boot_s = utc_s - log.uptime_s
        if is_news:
            self.point.record(Event.CLOCK_SET, source)

    def step(self, elapsed_ms: int) -> int:
        context = self.context
        self._lamp_test_left_ms = count_down(self._lamp_test_left_ms, elapsed_ms)
        self._startup_left_ms = count_down(self._startup_left_ms, elapsed_ms)
        if not self._startup_left_ms and not context.on_watch:
            context.on_watch = True
            context.wake_all()
            self.point.set_state(State.NORMAL)
            self.point.record(Event.ON_WATCH)
        self._key_warning.update(Cause.LEFT_ON if self.key_is_on() else Cause.NONE)
        if self._acknowledge.pressed:
            self.perform(Event.ACKNOWLEDGE, Cause.PANEL)
        if self._silence.pressed:
            self.perform(Event.SILENCE, Cause.PANEL)
        if self._reset.pressed:
            self.perform(Event.RESET, Cause.PANEL)
        if self._lamp_test.pressed:
            self.perform(Event.LAMP_TEST, Cause.PANEL)
        # Lit lamps say nothing, so a fire that has not been acknowledged ends the test.
        if self._lamp_test_left_ms and context.alerts.unacknowledged(Flag.FIRE):
            self._lamp_test_left_ms = 0
        context.signals.test_lamps(self._lamp_test_left_ms > 0)
        return 0 if self._lamp_test_left_ms else self._startup_left_ms or AT_REST


class Supplies(Unit):
    """Reports on power. The changeover itself is done by diodes, so protection has no gap."""

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        signals = context.signals
        self._mains_ok = signals.input(self, spec["mains_ok"])
        self._battery_low = signals.input(self, spec["battery_low"])
        self._earth_fault = signals.input(self, spec["earth_fault"])
        self._mains_fault_lamp = signals.lamp(spec["mains_fault_lamp"])
        self._battery_lamp = signals.lamp(spec["battery_lamp"])
        self._mains = Fault(context.point(Number.MAINS), EVERYWHERE)
        self._battery = Fault(context.point(Number.BATTERY), EVERYWHERE)
        self._earth = Fault(context.point(Number.EARTH), EVERYWHERE)
        self.watch(self._mains.point)

    def step(self, elapsed_ms: int) -> int:
        if self._mains_ok.ok:
            self._mains.update(Cause.NONE if self._mains_ok.on else Cause.SUPPLY_LOST)
        self._battery.update(Cause.LOW if self._battery_low.on else Cause.NONE)
        self._earth.update(Cause.LEAKAGE if self._earth_fault.on else Cause.NONE)
        self._mains_fault_lamp.set(self._mains.standing)
        self._battery_lamp.set(self._mains.present)
        return AT_REST


class Annunciator(Unit):
    """The outputs that belong to neither stage."""

    def __init__(self, context: Context, spec: Spec, hub: Operator, stages: "list[Stage]") -> None:
        super().__init__(context)
        signals = context.signals
        self._hub_point = hub.point
        self._stages = stages
        self._summary = Summary(self, PLANT)
        for stage in stages:
            self.watch(stage.point)
        self._general_alarm = signals.output(spec["general_alarm"])
        self._warning_lamp = signals.lamp(spec["warning_lamp"])
        self._plant_lamp = signals.lamp(spec["plant_lamp"])
        self._plant_buzzer = signals.lamp(spec["plant_buzzer"])

    def step(self, elapsed_ms: int) -> int:
        general_alarm = False
        for stage in self._stages:
            general_alarm = general_alarm or stage.general_alarm
        self._general_alarm.set(general_alarm)
        self._hub_point.set_value(1 if general_alarm else 0)
        summary = self._summary
        summary.refresh()
        self._warning_lamp.set(summary.lamp(Flag.WARNING))
        self._plant_lamp.set(summary.lamp(Flag.ALARM | Flag.FAULT))
        self._plant_buzzer.set(FLASHING if summary.sounding else OFF)
        return AT_REST
