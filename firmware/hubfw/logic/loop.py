"""Turns a supervised loop's current into a steady state."""

from hubfw.codes import SCAN_PERIOD_MS, Cause
from hubfw.logic.context import LOOPS, Unit
from hubfw.logic.signals import NO_READING
from hubfw.logic.timers import AT_REST, count_down
from hubfw.spec import Spec

# A loop's state is one of these, or the Cause of its fault.
HEALTHY = 0
DETECTOR = -1
CALL_POINT = -2
# In place of a fault's Cause, or of none: it cannot be told yet.
UNSEEN = -1

_UNSTEADY_MS = 2000
# A steady loop works off its unsettled time this many times more slowly.
_FORGIVING = 16
# Unsettled time to start with, after any change but a trip: 0.4 s of steady current.
PROBATION_MS = 32
# A change that is first seen by a scan this late must not cost a whole scan more to debounce.
_LATE_SCAN_MS = 5


class Loop(Unit):
    """It wakes its owner when its state changes, is first known, or may be about to fail."""

    LANE = LOOPS
    # What each band of current means, from the lowest up.
    BANDS = (Cause.OPEN, HEALTHY, DETECTOR, CALL_POINT, Cause.SHORT, Cause.NO_READING)
    # For a zone, any current of an alarm is a fire, however noisy.
    ALARM_OUTRANKS_NOISE = True
    # The part of a change's unsettled time that is not held against the loop.
    FREE_CHANGE_MS = 1

    def __init__(self, owner: Unit, analog: int, spec: Spec, every_scan: bool = True) -> None:
        context = owner.context
        super().__init__(context)
        self.state = HEALTHY
        self.seen = False
        self._owner = owner
        self._at = context.signals.analog(self, analog, every_scan)
        # The edges of the bands in counts, and last the time to debounce.
        edges = [0] + spec["bands_counts"] + [NO_READING, NO_READING + 1]
        self._settings = context.shared(edges + [spec["debounce_ms"] - _LATE_SCAN_MS])
        self._band = self._candidate = HEALTHY
        self._candidate_ms = self._unsettled_ms = 0
        self._ignored = False

    def fault(self) -> int:
        return self.state if self.state > 0 else Cause.NONE

    def trouble(self) -> int:
        """As `fault`, but UNSEEN unless the current bears the state out."""
        if self._unsettled_ms and self.state <= HEALTHY:
            return Cause.UNSTEADY if self._unsettled_ms > _UNSTEADY_MS // 2 else UNSEEN
        return self.fault() or (Cause.NONE if self.seen and self._candidate <= 0 else UNSEEN)

    def ignore(self) -> None:
        """Until `heed`. A fault is still believed; a trip has to show itself anew."""
        self.state = self._candidate = self.fault()
        self._candidate_ms = self._unsettled_ms = 0
        self._ignored, self.seen = True, False
        analogs = self.context.signals.analogs
        analogs[self._at + 1] = 0
        analogs[self._at + 2] = NO_READING

    def heed(self) -> None:
        if self._ignored:
            self._ignored = False
            self.context.stepped_at_ms[self.index] = self.context.now_ms
            self.step(0)
            self.wake()

    def step(self, elapsed_ms: int) -> int:
        """Time in a new band counts for it and time back in the old one against it.

        So a contact that chatters trips if it is mostly closed, and is a fault if it is not.
        """
        if self._ignored:
            return AT_REST
        band = self._read_band()
        if band == self.state:
            if not self.seen:
                self._settle(band)
            if not self._unsettled_ms:
                return AT_REST
            if band != self._candidate:
                # A blip has cost a whole scan, or ripple in every other scan would never add up.
                self._unsettled_ms = max(self._unsettled_ms, SCAN_PERIOD_MS)
            self._unsettled_ms = count_down(self._unsettled_ms, elapsed_ms // _FORGIVING + 1)
            if self._candidate_ms < elapsed_ms or not self._unsettled_ms:
                self._candidate = band
            self._candidate_ms = count_down(self._candidate_ms, elapsed_ms)
            return 0
        if band + self._candidate == DETECTOR + CALL_POINT and self.state >= 0:
            # A current on the line between the two alarm bands is still an alarm.
            band = self._candidate = DETECTOR
        if band == self._candidate:
            self._unsettled_ms += elapsed_ms
            self._candidate_ms += elapsed_ms
        else:
            if band > HEALTHY and not self._unsettled_ms:
                self._owner.wake()
            # The change came at most a scan ago, however long the last step is past.
            self._unsettled_ms += min(elapsed_ms, SCAN_PERIOD_MS) if self._unsettled_ms else 1
            self._candidate = band
            self._candidate_ms = 0
        is_unsteady = self.state == Cause.UNSTEADY
        if is_unsteady:
            self._unsettled_ms = 1
        is_wary = is_unsteady and not (band < 0 and self.ALARM_OUTRANKS_NOISE)
        if self._candidate_ms >= (_UNSTEADY_MS if is_wary else self._settings[-1]):
            self._settle(band)
        elif self._unsettled_ms >= _UNSTEADY_MS:
            # A trip that is under way loses no time by that.
            waited_ms = self._candidate_ms
            self._settle(Cause.UNSTEADY)
            self._candidate, self._candidate_ms = band, waited_ms
        return 0

    def _settle(self, state: int) -> None:
        # Noise that passes for one state and another by turns must end as one fault.
        noise_ms = self._unsettled_ms - self._candidate_ms - self.FREE_CHANGE_MS
        is_trip = state < HEALTHY >= self.state and self.seen and self.ALARM_OUTRANKS_NOISE
        self._unsettled_ms = max(noise_ms, 0 if is_trip else PROBATION_MS)
        self.state = self._candidate = state
        self._candidate_ms = 0
        self.seen = True
        self._owner.wake()

    def _read_band(self) -> int:
        analogs, at = self.context.signals.analogs, self._at
        counts = analogs[at]
        if not (self.seen and analogs[at + 1] <= counts <= analogs[at + 2]):
            edges, index = self._settings, 0
            while counts >= edges[index + 1]:
                index += 1
            analogs[at + 1] = edges[index]
            analogs[at + 2] = edges[index + 1] - 1
            self._band = self.BANDS[index]
        return self._band
