"""Second stage: heat contacts and temperatures. One trip is a fire alarm."""

from hubfw.bootcode import at_boot
from hubfw.codes import NO_VALUE, Cause, Event, Flag, Number, State
from hubfw.logic import facts
from hubfw.logic.alerts import HEAT
from hubfw.logic.context import HEAT_CONTACTS, OUTDATED, THERMOMETERS, Context
from hubfw.logic.loop import DETECTOR, HEALTHY, UNSEEN, Loop
from hubfw.logic.signals import OFF
from hubfw.logic.stage import STAGE_BITS, Stage
from hubfw.logic.thermal import ThermalDetector
from hubfw.logic.timers import sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.logic.zone import ON_WATCH, ZONE_BITS, Zone
from hubfw.spec import Spec


class HeatZone(Zone):
    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec, HEAT)
        self.hot = False  # The detector's word now, whatever has been latched, reset or disabled.
        self.may_burn = False  # It was hot, and has not been seen to be cool since.
        self._alarm_is_old = False

    def reset(self) -> None:
        super().reset()
        if self.context.reset_has_key and self.may_burn and not self.hot and self.trouble() > 0:
            self.may_burn = False
            self.point.notify()

    def retained(self) -> int:
        return super().retained() | self.may_burn << ZONE_BITS

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        return super().amended(state, gist, is_stale) | (gist > 0) << ZONE_BITS

    def restore(self, state: int) -> None:
        super().restore(state)
        self.may_burn = state >> ZONE_BITS > 0
        self._alarm_is_old = self.context.restored_is == OUTDATED

    def _conclude(self, heat: int, fault: int, wait_ms: int, elapsed_ms: int) -> int:
        self._supervise(fault)
        if self._reset and heat and not self.hot and self.mode == ON_WATCH:
            # The reset was not meant for heat that came after it.
            self._drop_reset()
            self.context.retract()
            self._alarm_is_old = True
        # In the same step as the next lines, so an alarm whose cause is there never drops out.
        if self._reset and self._reset_ends_alarm(elapsed_ms):
            self.fire.clear()
        if heat and self.mode == ON_WATCH and (self._alarm_is_old or not self.fire.standing):
            self._alarm_is_old = False
            self.fire.sound(heat)
            self.point.record(Event.FIRE, heat, self.point.value)
        elif heat and self.mode == Cause.IN_TEST and not self.hot:
            self.point.record(Event.TEST_TRIP, heat, self.point.value)
        may_burn = heat > 0
        if self.may_burn and not may_burn and self.trouble():
            may_burn, wait_ms = True, wait_ms if fault else 0
        if self.hot != (heat > 0) or self.may_burn != may_burn:
            self.hot, self.may_burn = heat > 0, may_burn
            self.point.notify()
        wait_ms = min(wait_ms, self._show(self.hot and self.mode == Cause.IN_TEST))
        return 0 if self._reset or self._is_unread else wait_ms


class HeatLoop(Loop):
    """It has no call points: a current that wavers between one head and many is steady heat."""

    BANDS = (Cause.OPEN, HEALTHY, DETECTOR, DETECTOR, Cause.SHORT, Cause.NO_READING)


class ContactZone(HeatZone):
    LANE = HEAT_CONTACTS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec)
        self._loop = HeatLoop(self, spec["loop"], spec)

    def trouble(self) -> int:
        return self._loop.trouble()

    def step(self, elapsed_ms: int) -> int:
        heat = Cause.HEAT_CONTACT if self._loop.state < HEALTHY else Cause.NONE
        return self._conclude(heat, self._loop.fault(), self._run_expiry(elapsed_ms), elapsed_ms)


class TemperatureZone(HeatZone):
    LANE = THERMOMETERS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec)
        self._sensor = Transmitter(self, spec["sensor"], spec["scale"])
        self._detector = ThermalDetector(spec)
        self.point.set_value(NO_VALUE)

    def trouble(self) -> int:
        is_seen = self._sensor.is_sound() and self._detector.has_decided()
        return self._sensor.fault or (Cause.NONE if is_seen else UNSEEN)

    def step(self, elapsed_ms: int) -> int:
        sensor, detector = self._sensor, self._detector
        wait_ms = sooner(self._run_expiry(elapsed_ms), sensor.step(elapsed_ms))
        # A good reading is used even while the fault stands: a poor wire must not hide a fire.
        if sensor.valid:
            wait_ms = sooner(wait_ms, detector.step(sensor.value, elapsed_ms))
            self.point.set_value((sensor.value + 5) // 10)
        elif sensor.fault:
            wait_ms = sooner(wait_ms, detector.miss(elapsed_ms))
            self.point.set_value(NO_VALUE)
        return self._conclude(detector.cause, sensor.fault, wait_ms, elapsed_ms)


class HeatStage(Stage):
    zones: "list[HeatZone]"

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec, HEAT, Number.HEAT, Number.HEAT_BELL)
        self.zones = [
            ContactZone(context, zone) if zone["sensor"] is None else TemperatureZone(context, zone)
            for zone in spec.each("zones")
        ]
        for zone in self.zones:
            self.watch(zone.point)
        self._wide_area_lamp = context.signals.lamp(spec["wide_area_lamp"])
        self._zones_for_wide_area = spec["zones_for_wide_area"]
        self._wide_area = False

    def retained(self) -> int:
        return super().retained() | self._wide_area << STAGE_BITS

    def restore(self, state: int) -> None:
        super().restore(state)
        self._wide_area = state >> STAGE_BITS > 0

    def step(self, elapsed_ms: int) -> int:
        wait_ms = super().step(elapsed_ms)
        burning = known = 0
        for zone in self.zones:
            own = zone.point.facts
            known |= own
            burning += own & facts.ON
        wide_area = burning >= self._zones_for_wide_area
        if wide_area and not self._wide_area:
            self.point.record(Event.WIDE_AREA_FIRE, Cause.ZONE_COUNT, burning)
        self._wide_area = wide_area
        lamp = self.summary.lamp(Flag.FIRE)
        self._wide_area_lamp.set(lamp if wide_area else OFF)
        # The fire lamp gives way only if there is a lamp to give way to.
        self.fire_lamp.set(OFF if wide_area and self._wide_area_lamp.mask else lamp)
        self.point.set_value(burning)
        self.show_state(State.WIDE_AREA_FIRE if wide_area else State.FIRE, known)
        return wait_ms
