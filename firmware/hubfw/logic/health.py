"""The hub's watch over itself: its chips, its storage, its timing and its last restart."""

from hubfw.bootcode import at_boot
from hubfw.codes import SCAN_PERIOD_MS, Cause, Event, Number, State
from hubfw.logic.alerts import EVERYWHERE, Fault, StandingWarning
from hubfw.logic.context import Context, Unit
from hubfw.logic.timers import AT_REST, count_down

# A part must behave for this long before its fault is gone, so a loose one makes one fault.
_RECOVERY_MS = 1500
# One slow scan, a garbage collection say, is only counted. These make a fault.
_STALL_MS = 200
_OVERRUNS_IN_A_ROW = 8


class Part(Unit):
    """Something that a driver complains about for as long as it is wrong."""

    def __init__(self, context: Context, number: int) -> None:
        super().__init__(context)
        self.fault = Fault(context.point(number), EVERYWHERE)
        self._complaint = Cause.NONE
        self._recovery_left_ms = 0

    def complain(self, cause: int) -> None:
        self._complaint = self._complaint or cause
        self._recovery_left_ms = _RECOVERY_MS + self.owed_ms()
        if not self.fault.present:
            self.wake()

    def step(self, elapsed_ms: int) -> int:
        self._recovery_left_ms = count_down(self._recovery_left_ms, elapsed_ms)
        if not self._recovery_left_ms and self.fault.present:
            self._complaint = Cause.NONE
        self.fault.update(self._complaint)
        self.fault.point.set_state(State.FAILED if self._complaint else State.NORMAL)
        return self._recovery_left_ms if self._complaint else AT_REST


class Expander(Part):
    def step(self, elapsed_ms: int) -> int:
        was_failed = self.fault.present
        alerts = self.context.alerts
        wait_ms = super().step(elapsed_ms)
        alerts.failed_expanders += self.fault.present - was_failed
        return wait_ms


class ScanTiming(Part):
    def __init__(self, context: Context) -> None:
        super().__init__(context, Number.SCAN)
        self.in_a_row = 0

    def measure(self, work_ms: int) -> None:
        """Take the time spent awake between the starts of two scans."""
        if work_ms <= SCAN_PERIOD_MS:
            self.in_a_row = 0
            return
        self.in_a_row = min(self.in_a_row + 1, _OVERRUNS_IN_A_ROW)
        self.fault.point.set_value(min(self.fault.point.value + 1, 32767))
        if work_ms >= _STALL_MS or self.in_a_row == _OVERRUNS_IN_A_ROW:
            self.complain(Cause.OVERRUN)


@at_boot
def report_boot(context: Context, cause: int, configuration_fault: int, flash_failed: bool) -> None:
    """What is found once, at boot."""
    hub = context.point(Number.HUB)
    hub.record(Event.BOOT, cause)
    if cause in (Cause.WATCHDOG, Cause.EXCEPTION):
        Fault(hub, EVERYWHERE).happened(cause)
    Fault(context.point(Number.CONFIGURATION), EVERYWHERE).update(configuration_fault)
    if flash_failed:
        Fault(context.point(Number.STORAGE), EVERYWHERE).update(Cause.STORAGE_FAILED)


@at_boot
def report_no_fram(context: Context) -> None:
    StandingWarning(context.point(Number.STORAGE)).update(Cause.NOT_FITTED)
