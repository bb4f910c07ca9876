"""The watchdog, restarts, and waiting for something to do."""

import select
import sys

import machine

from hubfw.bootcode import at_boot
from hubfw.codes import OLDEST_RUNTIME, Cause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# rp2 reports every restart as the watchdog's. Its first scratch register outlives one, but not a
# power cut, so it carries the true cause.
_MARK = 0x2A510000


def _scratch_address() -> int:
    return 0x400D800C if "RP2350" in getattr(sys.implementation, "_machine", "") else 0x4005800C


@at_boot
def runtime_is_supported() -> bool:
    return tuple(sys.implementation.version[:2]) >= OLDEST_RUNTIME


@at_boot
def take_mark() -> "tuple[int, int]":
    """Return why the hub booted, and how many configurations it has failed to start on."""
    mark = machine.mem32[_scratch_address()]
    # It stands unless a restart that is meant replaces it.
    leave_mark(Cause.WATCHDOG)
    if machine.reset_cause() != machine.WDT_RESET:
        return Cause.POWER_ON, 0
    # With no mark, no hub was running: a tool has restarted the board.
    return (mark & 0xFF, mark >> 8 & 0xFF) if mark & ~0xFFFF == _MARK else (Cause.COMMANDED, 0)


def write_note(address: int, bits: int) -> None:
    machine.mem32[address] = bits


def leave_mark(cause: int, failures: int = 0) -> None:
    machine.mem32[_scratch_address()] = _MARK | failures << 8 | cause


@at_boot
def read_note(address: int) -> int:
    return int(machine.mem32[address] & 0x3FFFFFFF)


@at_boot
def note_addresses() -> "list[int]":
    """The other three scratch registers that the boot ROM leaves alone."""
    return [_scratch_address() + 4 * word for word in (1, 2, 3)]


def restart(cause: int, failures: int = 0) -> None:
    leave_mark(cause, failures)
    machine.reset()


def start_watchdog(timeout_ms: int) -> machine.WDT:
    """On rp2, starting it again sets a new timeout."""
    return machine.WDT(timeout=timeout_ms)


class Waiter:
    """Sleeps until a byte arrives or the time is up."""

    def __init__(self, streams: "list[Any]") -> None:
        self._poll = select.poll()
        for stream in streams:
            self._poll.register(stream, select.POLLIN)

    def wait(self, timeout_ms: int) -> None:
        # Unlike `poll`, `ipoll` makes no list.
        self._poll.ipoll(timeout_ms)  # type: ignore[attr-defined]
