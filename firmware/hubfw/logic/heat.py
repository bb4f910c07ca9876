"""Second stage: heat contacts and temperatures. One trip is a fire alarm."""

from hubfw.codes import NO_VALUE, Cause, Event, Flag, Number, State
from hubfw.logic import facts
from hubfw.logic.alerts import HEAT
from hubfw.logic.context import Context
from hubfw.logic.loop import HEALTHY, Loop
from hubfw.logic.signals import OFF
from hubfw.logic.stage import STAGE_BITS, Stage
from hubfw.logic.thermal import ThermalDetector
from hubfw.logic.timers import sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.logic.zone import ON_WATCH, Zone
from hubfw.spec import Spec


class HeatZone(Zone):
    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec, HEAT)
        self.hot = False  # The detector's word now, whatever has been latched, reset or disabled.
        self._reset_wanted = False

    def reset(self) -> None:
        # Left to the step, so that an alarm whose cause is still there never drops out.
        self._reset_wanted = True

    def _conclude(self, heat: int, fault: int) -> None:
        self._supervise(fault)
        if self._reset_wanted:
            self._reset_wanted = False
            self.fire.clear()
        if heat and self.mode == ON_WATCH and not self.fire.standing:
            self.fire.sound(heat)
            self.point.record(Event.FIRE, heat, self.point.value)
        elif heat and self.mode == Cause.IN_TEST and not self.hot:
            self.point.record(Event.TEST_TRIP, heat, self.point.value)
        if self.hot != (heat > 0):
            self.hot = heat > 0
            self.point.notify()
        self._show(self.hot and self.mode == Cause.IN_TEST)


class ContactZone(HeatZone):
    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec)
        self._loop = Loop(self, spec["loop"], spec)

    def step(self, elapsed_ms: int) -> int:
        wait_ms = self._run_expiry(elapsed_ms)
        wait_ms = self._loop.step(elapsed_ms) and wait_ms
        closed = self._loop.state < HEALTHY
        self._conclude(Cause.HEAT_CONTACT if closed else Cause.NONE, self._loop.fault())
        return wait_ms


class TemperatureZone(HeatZone):
    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec)
        self._sensor = Transmitter(self, spec["sensor"], spec["scale"])
        self._detector = ThermalDetector(spec)
        self.point.set_value(NO_VALUE)

    def step(self, elapsed_ms: int) -> int:
        sensor = self._sensor
        wait_ms = sooner(self._run_expiry(elapsed_ms), sensor.step(elapsed_ms))
        # A good reading is used even while the fault stands: a poor wire must not hide a fire.
        if sensor.valid:
            wait_ms = sooner(wait_ms, self._detector.step(sensor.value, elapsed_ms))
            self.point.set_value((sensor.value + 5) // 10)
        elif sensor.fault:
            wait_ms = sooner(wait_ms, self._detector.miss(elapsed_ms))
            self.point.set_value(NO_VALUE)
        self._conclude(self._detector.cause, sensor.fault)
        return wait_ms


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
