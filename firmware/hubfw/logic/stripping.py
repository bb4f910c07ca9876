"""The stripping cycle of one tank: strip until dry, shut, let it drain down, and again."""

from hubfw.codes import FULLY_OPEN, Cause, Event, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, PlantAlarm
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.ejector import EjectorAir, TankSensor
from hubfw.logic.timers import count_down, sooner
from hubfw.logic.valves import Valve
from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.linecheck import TankWatch

_RUNNING = (State.STRIPPING, State.DRAINING, State.HELD)


class Tank(Unit):
    LANE = SENSORS

    def __init__(
        self, context: Context, spec: Spec, air: EjectorAir, valve: "Valve | None"
    ) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.point.set_facts(facts.ON_IN_DOUBT)
        self.sensor = TankSensor(self, self.point, spec, air)
        self.alarm = PlantAlarm(self.point, PLANT)
        self.phase = State.NORMAL
        self.dries = 0
        self.line_watch: TankWatch | None = None
        self.refused_by = self.point.number
        self._air = air
        self._valve = valve
        self._dries_to_complete = spec["dries"]
        self._repeats = spec["repeat"]
        self._drain_down_ms = spec["drain_down_ms"]
        self._left_ms = 0
        self._seen_wet = False
        self.watch(air.point)
        if valve:
            self.watch(valve.point)
        context.retain(self, spec["tag"])

    def engaged(self) -> bool:
        return self.phase in _RUNNING

    def retained(self) -> int:
        return self.phase << 4 | min(self.dries, 15)

    def restore(self, state: int) -> None:
        self.dries = state & 15
        # No valve moves by itself after a restart.
        if state >> 4 in _RUNNING:
            self.interrupt()
        else:
            self.phase = state >> 4

    def start(self, source: int) -> int:
        """Return why it cannot, if so. A cycle that was interrupted keeps its count."""
        self.refused_by = self.point.number
        if self.phase in _RUNNING:
            return Cause.NONE
        if self._valve is None:
            return Cause.NOT_FITTED
        if self.sensor.reading == State.FAILED:
            return Cause.FAULTY
        cause = self._valve.refusal(FULLY_OPEN, Cause.STRIPPING)
        if cause:
            self.refused_by = self._valve.refused_by
            return cause
        if self.phase != State.INTERRUPTED:
            self.dries = 0
        self.point.record(Event.STRIP_START, source, self.dries)
        self._open(self._valve)
        return Cause.NONE

    def stop(self, source: int) -> None:
        if self.phase in _RUNNING and self._valve:
            self.point.record(Event.STRIP_STOP, source, self.dries)
            if self._valve.claimed:
                self._valve.order(0, Cause.STRIPPING)
        self._enter(State.NORMAL)

    def interrupt(self) -> None:
        self._enter(State.INTERRUPTED)
        self.alarm.happened(Cause.INTERRUPTED)

    def step(self, elapsed_ms: int) -> int:
        sensor, valve = self.sensor, self._valve
        wait_ms = sensor.step(elapsed_ms)
        if self._left_ms > 0:
            self._left_ms = count_down(self._left_ms, elapsed_ms)
        if valve and self.phase in _RUNNING:
            self._run(valve)
        self.point.set_state(sensor.state if self.phase == State.NORMAL else self.phase)
        self.point.set_extra(self.dries)
        state = sensor.reading if sensor.state == State.STARTING else sensor.state
        known = facts.ON if state == State.WET else 0 if state == State.DRY else facts.FAILED
        if sensor.is_in_doubt():
            known |= facts.ON_IN_DOUBT
            # Under "ignore" it seems as it reads, or without air as it did.
            if sensor.reading == State.FAILED:
                known |= self.point.facts & facts.ON
            elif state == State.FAILED:
                known |= facts.ON * (sensor.reading == State.WET)
        self.point.set_facts(known)
        if self.line_watch:
            wait_ms = sooner(wait_ms, self.line_watch.step(elapsed_ms))
        return sooner(wait_ms, self._left_ms)

    def _enter(self, phase: int) -> None:
        self.wake()
        if self._valve and (phase in _RUNNING or self.phase in _RUNNING):
            self._valve.claimed = phase in _RUNNING
        self.phase = phase

    def _run(self, valve: Valve) -> None:
        state = self.sensor.state
        if not valve.claimed:
            # A fault, an interlock, manual mode or a higher order has taken the valve.
            self.interrupt()
        elif self.phase == State.STRIPPING:
            self._strip(valve, state)
        elif self.sensor.has_lost_a_chip():
            # Its valve has been ordered shut, and is not to open when the chip returns.
            self.interrupt()
        elif not valve.arrived:
            self._left_ms = -1
        elif self._left_ms < 0:
            self._left_ms = self._drain_down_ms if self.phase == State.DRAINING else 0
            self.wake()
        elif self._air.good and state in (State.WET, State.DRY):
            self._decide(valve, state)

    def _strip(self, valve: Valve, state: int) -> None:
        self._seen_wet = self._seen_wet or state == State.WET
        if state == State.FAILED:
            # Blind, the pump could run dry for hours.
            self._order(valve, 0, State.HELD)
        elif state == State.DRY and (self._seen_wet or valve.arrived):
            self.dries += 1
            self.point.record(Event.STRIP_DRY, Cause.NONE, self.dries)
            self._order(valve, 0, State.DRAINING)

    def _decide(self, valve: Valve, state: int) -> None:
        if self.phase == State.HELD:
            self._open(valve)
        elif self.dries >= self._dries_to_complete:
            self._complete()
        elif self._left_ms:
            return
        elif state == State.WET or self._repeats:
            self._open(valve)
        elif self.sensor.reading == State.DRY:
            self._complete()

    def _complete(self) -> None:
        self._enter(State.COMPLETE)
        self.point.record(Event.STRIP_COMPLETE, Cause.NONE, self.dries)

    def _open(self, valve: Valve) -> None:
        self._seen_wet = False
        self._order(valve, FULLY_OPEN, State.STRIPPING)

    def _order(self, valve: Valve, target: int, phase: int) -> None:
        cause = valve.refusal(target, Cause.STRIPPING)
        if cause:
            valve.point.record(Event.REFUSED, cause, valve.refused_by)
            self.interrupt()
        else:
            valve.order(target, Cause.STRIPPING)
            self._enter(phase)
