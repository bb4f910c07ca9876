"""The stripping sensors: an air ejector pulls a vacuum only while liquid covers its pipe."""

from hubfw.codes import NO_VALUE, Cause, Event, Number, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, Fault
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.points import Point
from hubfw.logic.timers import Delay, count_down, sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.spec import Spec

_AIR_FAULT_MS = 1000
# The vacuum takes a while to build once the air is back.
_AIR_RECOVERY_MS = 3000
# Air that wavers at a limit is neither lost nor good, and that must not last unseen.
_AIR_WAVERING_MS = 6000
# That time is added up. Good air works it off this many times more slowly, since a tank needs a
# whole roll of it, and has to work off a quarter before the fault goes.
_AIR_FORGIVING = 16
_AIR_STEADY_MS = 3 * _AIR_WAVERING_MS // 4


class EjectorAir(Unit):
    """Without air every tank reads dry, so no reading is believed unless the supply is `good`."""

    LANE = SENSORS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self.good = False
        self.lost_its_chip = False  # Since it was last good, however briefly.
        self.point = context.point(Number.EJECTOR_AIR)
        self._fault = Fault(self.point, PLANT)
        self._sensor = Transmitter(self, spec["air_sensor"], spec["air_scale"], True)
        self._lowest, self._highest = spec["air_limits"]
        self._lost = Delay(_AIR_FAULT_MS)
        self._wavered_ms = 0
        self._back = Delay(_AIR_RECOVERY_MS)
        # Shorter at boot, so that interlocks find the tanks known when the hub goes on watch.
        self._back.left_ms = _AIR_FAULT_MS

    def step(self, elapsed_ms: int) -> int:
        sensor = self._sensor
        wait_ms = sensor.step(elapsed_ms)
        if self.good:
            self._wavered_ms = count_down(self._wavered_ms, elapsed_ms // _AIR_FORGIVING)
        else:
            self._wavered_ms = min(_AIR_WAVERING_MS, self._wavered_ms + elapsed_ms)
        within = sensor.valid and not sensor.fault and self._lowest <= sensor.value <= self._highest
        lost = self._lost.step(not within, elapsed_ms)
        self.good = self._back.step(within, elapsed_ms)
        self.lost_its_chip = not self.good and (self.lost_its_chip or sensor.is_unanswered())
        wavers = self._wavered_ms == _AIR_WAVERING_MS
        to_work_off_ms = (self._wavered_ms - _AIR_STEADY_MS) * (self._fault.cause == Cause.UNSTEADY)
        if self.good and to_work_off_ms > 0:
            wait_ms = sooner(wait_ms, to_work_off_ms * _AIR_FORGIVING)
        elif self.good or sensor.fault:
            self._fault.update(sensor.fault)
        elif lost:
            self._fault.update(Cause.HIGH if sensor.value > self._highest else Cause.SUPPLY_LOST)
        elif wavers and not self._fault.present:
            self._fault.update(Cause.UNSTEADY)
        doubt = facts.ON_IN_DOUBT * (not self._fault.present)
        self.point.set_facts(facts.ON if self.good else facts.FAILED | doubt)
        self.point.set_value(NO_VALUE if sensor.fault else sensor.value)
        self.point.set_state(State.FAILED if self._fault.present else State.NORMAL)
        wait_ms = sooner(wait_ms, 0 if self.good else _AIR_WAVERING_MS - self._wavered_ms)
        return sooner(sooner(wait_ms, self._lost.left_ms), self._back.left_ms)


class TankSensor:
    """`state` is WET or DRY, or FAILED while that cannot be known.

    In a rolling ship the pipe end is bared and covered by turns. Dry therefore means dry for a
    whole roll, and wet means covered for a moment.
    """

    def __init__(self, owner: Unit, point: Point, spec: Spec, air: EjectorAir) -> None:
        self.state = State.STARTING
        self.fault = Fault(point, PLANT)
        self._point = point
        self._air = air
        self._sensor = Transmitter(owner, spec["sensor"], spec["scale"])
        self._wet_from = spec["wet_from"]
        self._dry_after_ms = spec["dry_after_ms"]
        self._wet_after_ms = spec["wet_after_ms"]
        self.reading = State.FAILED  # As `state`, but unfiltered.
        self._left_ms = 0

    def has_lost_a_chip(self) -> bool:
        return self._sensor.fault == Cause.NO_READING or self._air.lost_its_chip

    def is_in_doubt(self) -> bool:
        """Until a whole roll has been seen a bare pipe may be slosh, and a covered one a splash."""
        if self.state in (State.STARTING, State.FAILED):
            return not self._sensor.fault and self._air.point.facts != facts.FAILED
        is_filling = self.state == State.DRY and self.reading == State.WET
        return is_filling or not self._sensor.is_sound()

    def vacuum(self) -> int:
        return self._sensor.value

    def step(self, elapsed_ms: int) -> int:
        sensor = self._sensor
        wait_ms = sensor.step(elapsed_ms)
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        self.fault.update(sensor.fault)
        self._point.set_value(NO_VALUE if sensor.fault else sensor.value)
        if sensor.fault or not self._air.good:
            reading = State.FAILED
        elif not sensor.valid:
            return wait_ms
        else:
            reading = State.WET if sensor.value >= self._wet_from else State.DRY
        # Air that has yet to come up after boot is no failure; air that has gone again is.
        has_failed = sensor.fault or reading != self.reading
        if reading != self.reading:
            self.reading = reading
            self._left_ms = self._wet_after_ms if reading == State.WET else self._dry_after_ms
        if reading == State.FAILED:
            if has_failed:
                self.state = reading
        elif reading != self.state and not self._left_ms:
            # Only a change is news; the first reading is just how things stand.
            if self.state in (State.WET, State.DRY):
                self._point.record(Event.TANK_WET if reading == State.WET else Event.TANK_DRY)
            self.state = reading
        return wait_ms if reading == self.state else sooner(wait_ms, self._left_ms)
