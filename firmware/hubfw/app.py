"""Boots the hub, and sees that whatever goes wrong ends in the fail-safe state and a restart."""

import gc

from hubfw.bootcode import drop_boot_code
from hubfw.codes import Cause
from hubfw.drivers.system import (
    leave_mark,
    restart,
    runtime_is_supported,
    start_watchdog,
    take_mark,
)
from hubfw.hub import Hub
from hubfw.store.configuration import load_configuration
from hubfw.store.crash import record_crash

_BOOT_WATCHDOG_MS = 8000
_BOOT_GARBAGE_BYTES = 16384
# The current configuration twice, the one before, and none.
_WAYS_TO_START = 4


def run() -> None:
    # Until a hub exists no pin is driven, so the contacts show fire and fault.
    if not runtime_is_supported():
        print("alarmhub needs MicroPython 1.24 or later: flash a newer image.")
        return
    boot_cause, failures = take_mark()
    if boot_cause == Cause.SERVICE or failures >= _WAYS_TO_START:
        leave_mark(Cause.COMMANDED)
        print("alarmhub is NOT on watch. Run 'alarmhub flash', or reset the board.")
        return
    start_watchdog(_BOOT_WATCHDOG_MS)
    hub = None
    cause = Cause.EXCEPTION
    try:
        # What only the import needed goes now, while the stack is short.
        gc.collect()
        # Collecting often keeps what lasts together, instead of scattered among what does not.
        gc.threshold(_BOOT_GARBAGE_BYTES)  # type: ignore[attr-defined]
        hub = Hub(*load_configuration(failures), boot_cause=boot_cause)
        gc.threshold(-1)  # type: ignore[attr-defined]
        drop_boot_code()
        cause = hub.run()
        hub.fail_safe()
    except Exception as error:
        try:
            if hub:
                hub.fail_safe()
        finally:
            record_crash(error)
    finally:
        # This follows even if one of the steps above fails as well.
        restart(cause, 0 if hub else failures + 1)
