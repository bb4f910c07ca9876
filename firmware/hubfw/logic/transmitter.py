"""A supervised analog sensor: its reading in its own unit, or why there is none."""

from hubfw.codes import Cause
from hubfw.logic.context import Unit
from hubfw.logic.signals import FIRST_PROBE, NO_READING
from hubfw.logic.timers import AT_REST, count_down

# A probe has no reading at boot, which is no fault until it has had its three tries.
_FIRST_CONVERSION_MS = 3000
_FAULT_AFTER_MS = 500
_DOUBT_STEP_MS = 100
# Next to a fault's current a reading has to last this long: below 3.8 mA to be valid, and above
# 20.5 mA, which may be a fire, to be sound.
_BRINK_MS = 3000
_BRINK_PARTS = 20
# A smaller change is the converter's noise, and waits for the owner's next turn.
_WAKING_COUNTS = 3


class Transmitter:
    """`scale` is the valid band in counts, then two points of the line, as counts and value."""

    def __init__(
        self, owner: Unit, analog: int, scale: "list[int]", every_scan: bool = False
    ) -> None:
        self.value = 0
        self.valid = False  # The latest reading can be believed.
        self.usable = False  # It has given a reading, and has not failed since.
        self.fault = Cause.NONE
        self._analogs = owner.context.signals.analogs
        self._at = owner.context.signals.analog(owner, analog, every_scan)
        self._scale = owner.context.shared(scale)
        self._invalid_ms = -_FIRST_CONVERSION_MS if analog >= FIRST_PROBE else 0
        self._brink_left_ms = _BRINK_MS

    def is_unanswered(self) -> bool:
        return self._analogs[self._at] == NO_READING

    def is_sound(self) -> bool:
        """Whether its reading may end an alarm, or let something start."""
        return self.valid and not (self._invalid_ms or self._brink_left_ms % _BRINK_MS)

    def step(self, elapsed_ms: int) -> int:
        analogs, at = self._analogs, self._at
        counts = analogs[at]
        analogs[at + 1] = counts - _WAKING_COUNTS if counts > _WAKING_COUNTS else 0
        analogs[at + 2] = counts + _WAKING_COUNTS if counts < NO_READING else counts
        lowest, highest, counts_0, value_0, counts_1, value_1 = self._scale
        was_valid = self.valid
        self.valid = lowest <= counts <= highest
        if self.valid:
            span = counts_1 - counts_0
            self.value = value_0 + ((counts - counts_0) * (value_1 - value_0) + span // 2) // span
        # A pot's band may be narrow and high, and its ends must not lie on the brink.
        width = highest - lowest
        is_low = counts - lowest < (lowest if lowest < width else width) // _BRINK_PARTS
        is_high = (
            highest - counts < (highest // 2 if highest < 2 * width else width) // _BRINK_PARTS
        )
        if not (self.valid and (is_low or is_high)):
            self._brink_left_ms = _BRINK_MS
        elif self._brink_left_ms:
            # It may be the better half of a failing wire's noise.
            passed_ms = min(elapsed_ms, _DOUBT_STEP_MS) or 1
            self._brink_left_ms = count_down(self._brink_left_ms, passed_ms)
            self.valid = not is_low
            self.usable = self.usable or not (is_low or self.fault)
            return _DOUBT_STEP_MS
        # Time in doubt is added up, so a wire that makes and breaks is found as well.
        if self.valid:
            if self._invalid_ms and was_valid:
                self._invalid_ms = count_down(self._invalid_ms, elapsed_ms // 2)
            if not self._invalid_ms:
                self.fault = Cause.NONE
            self.usable = not self.fault
            return _DOUBT_STEP_MS if self._invalid_ms else AT_REST
        self._invalid_ms += _DOUBT_STEP_MS if was_valid else elapsed_ms
        if self._invalid_ms < _FAULT_AFTER_MS:
            return _DOUBT_STEP_MS
        self._invalid_ms = _FAULT_AFTER_MS
        self.usable = False
        if counts == NO_READING:
            self.fault = Cause.NO_READING
        elif self.fault in (Cause.NONE, Cause.NO_READING):
            self.fault = Cause.OPEN if counts < lowest else Cause.SHORT
        return AT_REST
