"""The microcontroller: its pins, ticks, watchdog and sleep, and the ways it can stop."""

from hubfw.logic.signals import FIRST_GPIO_PIN
from hubsim.world.board import Board
from hubsim.world.clock import NEVER, Alarm, Clock, Halt
from hubsim.world.console import Console
from hubsim.world.flash import Flash
from hubsim.world.pace import SCAN_US, Pace
from hubsim.world.terminals import Random, Terminals
from hubsim.world.uart import Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

TICKS_PERIOD = 1 << 30
# The interpreter's share of one SPI transfer, so that a scan takes about as long as on the board.
_TRANSFER_US = 40
_SLOW_TRANSFER_US = 4000
_COLLECTION_US = 23_000
_GPIO_COUNT = 30


class Pad:
    """One of the chip's own pins."""

    def __init__(self, terminals: Terminals, gpio: int) -> None:
        self._terminals = terminals
        self._pin = FIRST_GPIO_PIN + gpio
        self._listeners = terminals.listeners(self._pin)
        self._is_output = self._pulled_up = False
        self._level = 0

    def configure(self, is_output: bool, pulled_up: bool) -> None:
        self._pulled_up = pulled_up
        if is_output != self._is_output:
            self._is_output = is_output
            self._terminals.drive(self._pin, self._level if is_output else None)

    def write(self, level: int) -> None:
        if level != self._level:
            self._level = level
            if self._is_output:
                for listener in self._listeners:
                    listener(level)

    def read(self) -> int:
        if self._is_output:
            return self._level
        grounded = self._terminals.grounded[self._pin >> 4] >> (self._pin & 15) & 1
        return 1 if self._pulled_up and not grounded else 0


class Processor:
    def __init__(
        self, board: Board, files: "dict[str, bytes]", ticks_at_boot_us: int, seed: int
    ) -> None:
        ship = self.ship = board.ship
        self.clock: Clock = ship.clock
        self.terminals: Terminals = ship.terminals
        self.pace: Pace = ship.pace
        self.spi = board.spi
        self.pads = [Pad(self.terminals, gpio) for gpio in range(_GPIO_COUNT)]
        self.wires = board.wires_by_tx
        self.flash = Flash(files, self.stall, board.storing)
        self.console = Console(self.clock, board.lines["usb"])
        self.memory: dict[int, int] = {}
        self.timers: list[Alarm] = []
        self.running = False
        self.reset_by_watchdog = False
        self.ailment = "normal"  # Or "exception", "hang", "slow", "stall".
        self.scans = self.collections = 0
        self.longest_scan_gap_us = 0
        self.pause_at_us = NEVER
        self.on_first_tick: Callable[[], None] = lambda: None
        self._watchdog = Alarm(self.clock, self.reset)
        self._watchdog_us = 0
        self._fed_at_us = NEVER
        self._ticks_at_boot_us = ticks_at_boot_us
        self._ticks_offset_us = 0
        self._ticked = False
        self._random = Random(seed)

    def start(self) -> None:
        self.running = True
        self._ticked = False
        self.console.start()
        self._ticks_offset_us = self._ticks_at_boot_us - self.clock.now_us
        self.pace.changed(self.clock.now_us)

    def reset(self) -> None:
        """As on rp2, a restart goes by way of the watchdog."""
        self.reset_by_watchdog = True
        self.stop()

    def lose_power(self) -> None:
        self.reset_by_watchdog = False
        self.memory.clear()
        self.stop()

    def stop(self) -> None:
        was_running, self.running = self.running, False
        self._watchdog.cancel()
        self._fed_at_us = NEVER
        for timer in self.timers:
            self.clock.alarms.remove(timer)
        self.timers = []
        for wire in self.wires.values():
            wire.shut_down()
        for pad in self.pads:
            pad.configure(False, False)
            pad.write(0)
        if was_running:
            raise Halt

    def require_running(self) -> None:
        """The firmware's `finally` blocks run after a Halt, and must reach no hardware."""
        if not self.running:
            raise Halt

    def access(self, wire_us: int) -> None:
        """Pass the time of one access to an input, which is also where an ailment strikes."""
        if not self.running:
            raise Halt
        if self.ailment != "normal":
            self._suffer()
        # Most of a simulation's time goes here, and mostly no alarm is near.
        clock = self.clock
        end_us = clock.now_us + _TRANSFER_US + wire_us
        if end_us < clock.next_us:
            clock.now_us = end_us
        else:
            clock.spend(_TRANSFER_US + wire_us)

    def _suffer(self) -> None:
        ailment = self.ailment
        if ailment == "slow":
            self.clock.spend(_SLOW_TRANSFER_US)
            return
        self.ailment = "normal"
        if ailment == "exception":
            raise OSError("injected by the simulator")
        if ailment == "stall":
            self.stall(400_000)
        while ailment == "hang":
            self.clock.spend(SCAN_US)

    def stall(self, duration_us: int) -> None:
        """Pass time with interrupts off."""
        self.require_running()
        timers = [(timer, timer.at_us) for timer in self.timers if timer.at_us != NEVER]
        for timer, _ in timers:
            timer.cancel()
        for wire in self.wires.values():
            wire.interrupts_off()
        self.clock.spend(duration_us)
        for wire in self.wires.values():
            wire.interrupts_on()
        for timer, at_us in timers:
            timer.set(at_us)

    def collect_garbage(self) -> None:
        # The first comes before the ticks are counted, as part of the board's start-up.
        if self._ticked:
            self.collections += 1
            self.stall(_COLLECTION_US)

    def urandom(self, count: int) -> bytes:
        return bytes(self._random.between(0, 255) for _ in range(count))

    def ticks_us(self) -> int:
        return (self.clock.now_us + self._ticks_offset_us) % TICKS_PERIOD

    def ticks_ms(self) -> int:
        if not self._ticked:
            self._ticked = True
            # Ticks count from here, so that scans fall on round times.
            self._ticks_offset_us = self._ticks_at_boot_us - self.clock.now_us
            self.on_first_tick()
        return (self.clock.now_us + self._ticks_offset_us) // 1000 % TICKS_PERIOD

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog_us = 1000 * timeout_ms
        self._watchdog.set(self.clock.now_us + self._watchdog_us)

    def feed_watchdog(self) -> None:
        self.require_running()
        now_us = self.clock.now_us
        self.scans += 1
        self.longest_scan_gap_us = max(self.longest_scan_gap_us, now_us - self._fed_at_us)
        self._fed_at_us = now_us
        self._watchdog.set(now_us + self._watchdog_us)

    def sleep(self, duration_us: int) -> None:
        self.require_running()
        self.clock.spend(duration_us)
        self.ship.advance()

    def wait(self, timeout_ms: int, wires: "list[Wire]") -> None:
        """Sleep until a byte arrives or the time is up, and then for any scans to be skipped."""
        self.require_running()
        clock = self.clock
        into_tick_us = (clock.now_us + self._ticks_offset_us) % 1000
        end_us = clock.now_us - into_tick_us + 1000 * timeout_ms
        end_us += self._skip(end_us, wires)
        while clock.now_us < end_us:
            until_us = min(end_us, clock.next_us)
            for wire in wires:
                wire.settle()
                until_us = min(until_us, clock.now_us if wire.received else wire.next_arrival_us())
            if until_us <= clock.now_us < clock.next_us:
                break
            clock.spend(max(0, until_us - clock.now_us))
        self.ship.advance()

    def _skip(self, due_us: int, wires: "list[Wire]") -> int:
        stride_us = self.pace.stride_us(self.clock.now_us)
        if stride_us < 2 * SCAN_US:
            return 0
        # The hub is awake just before anything that comes from outside.
        room_us = min(self.pause_at_us, self.ship.next_change_us()) - due_us
        for wire in wires:
            room_us = min(room_us, 0 if wire.received else wire.next_arrival_us() - due_us)
        for wire in self.wires.values():
            # Nor while it is in the middle of saying something.
            if wire.queued_from_hub():
                room_us = min(room_us, wire.last_departure_us() + SCAN_US - due_us)
        skipped_us = min(min(stride_us, self.ship.longest_stride_us()) - SCAN_US, room_us)
        skipped_us = max(0, skipped_us // SCAN_US * SCAN_US)
        # The scans that are skipped would have fed the watchdog.
        if self._watchdog.at_us != NEVER:
            self._watchdog.set(self._watchdog.at_us + skipped_us)
            self._fed_at_us += skipped_us
        return skipped_us
