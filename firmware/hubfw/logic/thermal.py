"""Decides from a temperature whether there is a fire. Temperatures are in 0.01 C."""

from hubfw.codes import Cause
from hubfw.logic.timers import AT_REST
from hubfw.spec import Spec

_CONFIRM_MS = 500
_SMOOTHING_MS = 1000
_SLOTS = 32
# This near to an alarm it looks often, because the last step may be too small to wake it.
_NEAR = 100
_NEAR_COUNTS = 4
_LOOK_MS = 250
# The ambient figure follows the air with these time constants. It is slow to believe a draught.
_AMBIENT_RISE_MS = 600_000
_AMBIENT_FALL_MS = 3_600_000
_AMBIENT_SCALE = 256
# After a longer gap, what the sensor says is not compared with what it said.
_LONGEST_GAP_MS = 10_000


class ThermalDetector:
    """Fixed point, and rate of rise.

    A rate alarm needs the whole `minimum_rise` within `rise_window`, the time that this rise takes
    at the nominal rate. At least half of it must lie above the long-run ambient, so that air
    returning to normal after a cold draught is no fire.
    """

    def __init__(self, spec: Spec) -> None:
        self.cause = Cause.NONE
        self._fixed_point = spec["fixed_point"]
        self._minimum_rise = spec["minimum_rise"]
        self._slot_ms = spec["rise_window_ms"] // _SLOTS
        _, _, counts_0, value_0, counts_1, value_1 = spec["scale"]
        self._near = max(_NEAR, _NEAR_COUNTS * (value_1 - value_0) // (counts_1 - counts_0))
        self._history = [0] * _SLOTS
        self._seed(0)
        self._gap_ms = _LONGEST_GAP_MS
        self._was_hot = False
        self._hot_ms = 0

    def has_decided(self) -> bool:
        return bool(self.cause or not (self._hot_ms or self._was_hot))

    def miss(self, elapsed_ms: int) -> int:
        """The sensor has failed. Its hot time stands a while, for a wire that makes and breaks."""
        self.cause = Cause.NONE
        self._was_hot = False
        self._gap_ms = min(self._gap_ms + elapsed_ms, _LONGEST_GAP_MS)
        if self._gap_ms == _LONGEST_GAP_MS:
            self._hot_ms = 0
        return _LONGEST_GAP_MS - self._gap_ms

    def step(self, temperature: int, elapsed_ms: int) -> int:
        if self._gap_ms == _LONGEST_GAP_MS:
            self._seed(temperature)
        elif self._slot_ms:
            self._track(temperature, elapsed_ms)
        self._gap_ms = 0
        # How far each test is from an alarm.
        to_fixed = to_rate = self._fixed_point - temperature
        if self._slot_ms:
            # The lower of the two: a spike does not live on in the smoothed figure.
            level = temperature if temperature < self._smoothed else self._smoothed
            to_rate = max(
                self._window_low + self._minimum_rise - level,
                self._ambient // _AMBIENT_SCALE + self._minimum_rise // 2 - level,
            )
        cause = Cause.FIXED_TEMPERATURE if to_fixed <= 0 else Cause.RATE_OF_RISE * (to_rate <= 0)
        if cause or self._hot_ms or self._was_hot:
            self._confirm(cause, elapsed_ms)
        if self._hot_ms == _CONFIRM_MS and cause == Cause.FIXED_TEMPERATURE:
            return AT_REST
        if cause and self._hot_ms < _CONFIRM_MS:
            return min(_LOOK_MS, _CONFIRM_MS - self._hot_ms)
        unsettled = self._slot_ms and not -_NEAR < temperature - self._smoothed < _NEAR
        is_near = to_fixed < self._near or to_rate < self._near
        return _LOOK_MS if unsettled or self._hot_ms or is_near else AT_REST

    def _confirm(self, cause: int, elapsed_ms: int) -> None:
        # Hot time counts up and cool time down, so noise on the line neither trips nor starves it.
        if (cause > 0) == self._was_hot:
            self._hot_ms += elapsed_ms if cause else -elapsed_ms
        self._was_hot = cause > 0
        if self._hot_ms >= _CONFIRM_MS:
            self._hot_ms = _CONFIRM_MS
            self.cause = cause or self.cause
        elif self._hot_ms <= 0:
            self._hot_ms = 0
            self.cause = Cause.NONE

    def _seed(self, temperature: int) -> None:
        self._smoothed = self._window_low = temperature
        self._ambient = temperature * _AMBIENT_SCALE
        self._slot = self._in_slot_ms = 0
        for slot in range(_SLOTS):
            self._history[slot] = temperature

    def _track(self, temperature: int, elapsed_ms: int) -> None:
        # The time since the last step belongs to the old temperature: a change would have woken it.
        self._in_slot_ms += elapsed_ms
        slots = self._in_slot_ms // self._slot_ms
        if slots:
            self._in_slot_ms %= self._slot_ms
            for _ in range(min(slots, _SLOTS)):
                self._slot = (self._slot + 1) % _SLOTS
                self._history[self._slot] = self._smoothed
            self._window_low = min(self._history)
            gap = self._smoothed * _AMBIENT_SCALE - self._ambient
            lag_slots = (_AMBIENT_RISE_MS if gap > 0 else _AMBIENT_FALL_MS) // self._slot_ms
            self._ambient += gap // (lag_slots + slots) * slots
        weight_ms = elapsed_ms if elapsed_ms < _SMOOTHING_MS // 2 else _SMOOTHING_MS // 2
        self._smoothed += (temperature - self._smoothed) * weight_ms // _SMOOTHING_MS
