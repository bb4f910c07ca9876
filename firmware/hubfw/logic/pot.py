"""A valve's position, from its potentiometer. Positions are in 0.01 % of the stroke."""

from hubfw.codes import FULLY_OPEN, Cause
from hubfw.logic.context import Unit
from hubfw.logic.timers import sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.spec import Spec

# A valve this near to an end is at that end.
END_BAND = 200

_SAMPLE_MS = 125
_LONGEST_WAIT_MS = 2000
# A reading that leaps further than this, on top of what the valve can travel, is noise.
_LEAP = 200
_LEAP_WEIGHT = 3
_NOISY_FROM = 12
_MOST_NOISE = 48


class Pot:
    def __init__(self, owner: Unit, spec: Spec) -> None:
        self.position = 0
        self.fault = Cause.NONE
        self.known = False
        self._sensor = Transmitter(owner, spec["pot"], spec["scale"])
        self._stroke_ms = spec["stroke_ms"]
        self.noise = 0  # While it is not 0, the position is in doubt.

    def step(self, elapsed_ms: int, is_moved: bool) -> int:
        sensor = self._sensor
        before = sensor.value
        wait_ms = sensor.step(elapsed_ms)
        if sensor.valid:
            leap = abs(sensor.value - before)
            if self.known and (self.noise or leap > _LEAP):
                # On a busy ship a valve that is moving may wait long for its turn.
                moved_ms = min(elapsed_ms, _LONGEST_WAIT_MS if is_moved else _SAMPLE_MS)
                travel = 2 * FULLY_OPEN * moved_ms // self._stroke_ms
                weight = _LEAP_WEIGHT if leap > _LEAP + travel else -1
                self.noise = max(0, min(_MOST_NOISE, self.noise + weight))
            # Readings that come in quick succession are averaged, until a leap is borne out.
            smooth = self.known and elapsed_ms < _SAMPLE_MS and (leap > _LEAP or not self.noise)
            self.position = (self.position + sensor.value) // 2 if smooth else sensor.value
        is_noisy = self.noise >= (1 if self.fault == Cause.UNSTEADY else _NOISY_FROM)
        if not (self.noise or sensor.is_sound() or sensor.fault):
            self.noise = 1
        self.known = sensor.usable
        # Well below shut is no position, and must not pass for shut until the noise is gone.
        if self.position < -2 * END_BAND:
            self.noise = _MOST_NOISE
            if not is_noisy:
                self.fault = Cause.OUT_OF_RANGE
        is_astray = self.fault == Cause.OUT_OF_RANGE and self.noise > 0
        self.fault = sensor.fault or Cause.OUT_OF_RANGE * is_astray or Cause.UNSTEADY * is_noisy
        return sooner(wait_ms, _SAMPLE_MS) if self.noise and not sensor.fault else wait_ms
