"""Decides how long the hub may oversleep, which is how an hour passes in seconds.

The firmware counts elapsed milliseconds, so a skipped scan only makes a timer late by the length
of the stride. Every scan runs for 25 s after anything changes. From then on a stride is at most
0.2 % of the time since, or as asked, so no timer is late by more than that share of its length.
"""

from hubfw.codes import SCAN_PERIOD_MS

SCAN_US = 1000 * SCAN_PERIOD_MS
DEFAULT_LONGEST_STRIDE_US = 2_000_000
DEFAULT_STRIDE_PERCENT = 0.2
# Half the flash cycle, so that no pulse is stepped over.
_PULSE_STRIDE_US = 500_000
_PULSE_MEMORY_US = 1_500_000
# Over a stride one sample stands for many, so noise can pass for a steady current.
_NOISY_SETTLING_US = 3_000_000


class Pace:
    def __init__(self, longest_us: int, percent: float = DEFAULT_STRIDE_PERCENT) -> None:
        self._per_million = round(10_000 * percent)
        self._longest_us = longest_us
        self.is_noisy = False
        self._changed_at_us = 0
        self._pulsing_until_us = 0

    def changed(self, now_us: int) -> None:
        self._changed_at_us = now_us

    def pulsed(self, now_us: int) -> None:
        # Whoever asks for longer strides than the default has given up on seeing pulses.
        if self._longest_us <= DEFAULT_LONGEST_STRIDE_US:
            self._pulsing_until_us = now_us + _PULSE_MEMORY_US

    def stride_us(self, now_us: int) -> int:
        if self.is_noisy and now_us - self._changed_at_us < _NOISY_SETTLING_US:
            return 0
        longest_us = self._longest_us
        if now_us < self._pulsing_until_us:
            longest_us = min(longest_us, _PULSE_STRIDE_US)
        return min(longest_us, (now_us - self._changed_at_us) * self._per_million // 1_000_000)
