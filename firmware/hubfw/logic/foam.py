"""The foam system as a whole: its keys and buttons, the pressure tank and the sounder."""

from hubfw.bootcode import at_boot
from hubfw.codes import Cause, Event, Gist, Number, State
from hubfw.logic.alerts import EVERYWHERE, HEAT, StandingWarning
from hubfw.logic.branch import Branch
from hubfw.logic.context import CURRENT, Context, Unit
from hubfw.logic.heat import HeatZone
from hubfw.logic.points import Point
from hubfw.logic.pump import FoamPump
from hubfw.logic.signals import FLASHING, OFF, ON, Input
from hubfw.logic.timers import AT_REST, Delay, count_down, sooner
from hubfw.spec import Spec

# A chip that was only reset is back sooner, and has a fault of its own.
_UNREAD_WARNING_MS = 5000
# Retained with the tank: a stop that is known to be stuck is no press at the next boot.
_STOP_STUCK = 1 << 16


class Foam(Unit):
    """The keys and buttons, which step before the branches."""

    def __init__(self, context: Context, spec: Spec, heat_zones: "list[HeatZone]") -> None:
        super().__init__(context)
        switch, button = context.contacts.switch, context.contacts.button
        point = self.point = context.point(Number.FOAM)
        # Where its faults show.
        place = self.place = HEAT if heat_zones else EVERYWHERE
        self.inhibit_key = switch(self, spec["inhibit_key"], point, place)
        self.manual_switch = switch(self, spec["manual_switch"], point, place)
        # The first moment of noise can look like a clean change, and these two decide on foam.
        self.inhibit_key.takes_at_once = (True,)
        self.manual_switch.takes_at_once = ()
        self.stop_button = button(self, spec["stop_button"], point, place)
        self.stop_button.is_urgent = True
        self._branches = [Branch(self, branch, heat_zones) for branch in spec.each("branches")]
        self._tank = PressureTank(point, spec, self._branches, self.stop_button)
        self._pump = FoamPump(context, spec, self._branches, place)
        self._key_warning = StandingWarning(point)
        self._mode_warning = StandingWarning(point)
        self._initial_foam_button = button(self, spec["initial_foam_button"], point, place)
        self._pump_button = button(self, spec["pump_button"], point, place)
        self._second_pump_button = button(self, spec["second_pump_button"], point, place)
        self._key_unread = Delay(_UNREAD_WARNING_MS)
        self._told = 0

    def supply(self) -> None:
        self._tank.put_air_on(Cause.HEAT_ALARM)
        self._pump.start(Cause.HEAT_ALARM)

    def step(self, elapsed_ms: int) -> int:
        key, stop, manual = self.inhibit_key, self.stop_button, self.manual_switch
        if self._key_unread.step(key.may_be_on() and not key.ok, elapsed_ms):
            self._key_warning.update(Cause.NO_READING)
        else:
            self._key_warning.update(Cause.INHIBITED * key.on)
        if manual.ok or self.context.on_watch:
            self._mode_warning.update(Cause.MANUAL_MODE if manual.on else Cause.NONE)
        news = key.may_be_on() | manual.on << 1 | stop.may_be_on() << 2 | stop.stuck << 3
        news |= key.ok << 4 | stop.ok << 5
        # Somebody may have pressed it while it could not be read.
        is_stop = stop.pressed or (stop.held() and not stop.stuck and not self._told >> 5)
        if news != self._told:
            self._told = news
            self.point.notify()
        if is_stop:
            self.point.record(Event.RELEASE_STOPPED, Cause.PANEL)
            self._tank.stop()
            self._pump.stop()
            for branch in self._branches:
                branch.stop()
        else:
            if self._initial_foam_button.pressed:
                self._tank.put_air_on(Cause.PANEL)
            if self._pump_button.pressed or self._second_pump_button.pressed:
                self._pump.start(Cause.PANEL)
        return sooner(AT_REST, self._key_unread.left_ms)


class PressureTank(Unit):
    """Initial foam, and the warning sounder. It steps after the branches."""

    GIST_BITS = Gist.PRESSURE_TANK

    def __init__(self, point: Point, spec: Spec, branches: "list[Branch]", stop: Input) -> None:
        super().__init__(point.context)
        self._point = point
        self._branches = branches
        self._stop_button = stop
        self.watch(point)
        self._air = point.context.signals.output(spec["tank_air_valve"], self)
        self._sounder = point.context.signals.output(spec["warning_sounder"])
        self._air_ms = spec["tank_air_ms"]
        self._left_ms = 0
        for branch in branches:
            self.watch(branch.point)
        point.context.retain(self, Number.FOAM)

    def put_air_on(self, cause: int) -> None:
        if self._air.is_lost():
            self._point.record(Event.REFUSED, Cause.CHIP_DEAD, Number.FOAM)
        elif not self._left_ms:
            self._left_ms = self._air_ms + self.owed_ms()
            self._point.record(Event.INITIAL_FOAM, cause)
            self._point.set_value(1)
            self.wake()

    def stop(self) -> None:
        self._left_ms = 0
        self.wake()

    def outputs_lost(self) -> None:
        self.stop()

    def engaged(self) -> bool:
        return self._left_ms > 0

    def retained(self) -> int:
        return (self._left_ms + 999) // 1000 | _STOP_STUCK * self._stop_button.stuck

    def restore(self, state: int) -> None:
        if self.context.restored_is == CURRENT:
            self._left_ms = 1000 * (state & ~_STOP_STUCK)
        self._stop_button.stuck = state & _STOP_STUCK > 0

    def gist(self, state: int) -> int:
        return (state & ~_STOP_STUCK > 0) | (state & _STOP_STUCK > 0) << 1

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        return (gist & 1) * self._air_ms // 1000 | _STOP_STUCK * (gist >> 1)

    def step(self, elapsed_ms: int) -> int:
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        state = State.NORMAL
        warning = False
        for branch in self._branches:
            own = branch.point.state
            state = own if own > state else state
            warning = warning or State.NORMAL < own < State.RELEASED
        self._sounder.set(FLASHING if warning else ON if state == State.RELEASED else OFF)
        self._air.set(self._left_ms > 0)
        if self._left_ms and not self._point.value:
            self._point.record(Event.INITIAL_FOAM, Cause.RESTORED)
        self._point.set_state(state)
        self._point.set_value(1 if self._left_ms else 0)
        return self._left_ms % 1000 or 1000 if self._left_ms else AT_REST
