"""Runs the firmware's main.py, and stops the clock whenever the host has something to say.

The host writes JSON lists: a method's name and its arguments. Each gets one line of JSON back.
The answer to `run` comes when its time is reached, from wherever the firmware then is.
An empty list ends the world, and gets no answer.
"""

import gc
import json
import sys
from binascii import hexlify, unhexlify

from hubsim.world import standins
from hubsim.world.board import Board
from hubsim.world.clock import NEVER, Alarm, Halt
from hubsim.world.processor import Processor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Before the firmware runs, the board has its own start-up to do.
_BOOT_US = 100_000
# The stand-ins hide it from the next world in this process.
_open_for_real = open
_IDLE_US = 1_000_000
_LISTEN_US = 1000
_COMPILE_GARBAGE_BYTES = 16384
_HEAP_IS_SMALL = getattr(gc, "mem_free", lambda: 1 << 30)() < 2 << 20


def _collect_every(size: int) -> None:
    """In a small heap, compiling the sources would otherwise leave what is free in crumbs."""
    if _HEAP_IS_SMALL:
        gc.threshold(size)  # type: ignore[attr-defined]


def next_message() -> "Any":
    """Its length comes first, because MicroPython reads a line one byte at a time."""
    length = sys.stdin.buffer.read(9)
    return json.loads(sys.stdin.buffer.read(int(length))) if length else None


class World:
    def __init__(self, setup: dict) -> None:
        wiring, options = setup["wiring"], setup["options"]
        with _open_for_real(setup["main"]) as file:
            self._main = compile(file.read(), "main.py", "exec")
        board = self._board = Board(wiring, options)
        self._clock, self._pace = board.clock, board.ship.pace
        files = {name: unhexlify(data) for name, data in setup["files"].items()}
        board.load_fram(files.pop("fram", b""))
        cpu = self._cpu = Processor(board, files, options["ticks_at_boot_us"], options["seed"])
        cpu.on_first_tick = self._began_scanning
        board.cut_power = self._cut_power
        self._powered = self._host_is_there = True
        self._power_was_cut = False
        self._stop_on = ""
        self._pause = Alarm(self._clock, self._paused)
        self._listen = Alarm(self._clock, self._listened)
        standins.install(cpu, options["runtime_version"], self._printed)

    def run_forever(self) -> None:
        self._paused()
        while self._host_is_there:
            self._clock.spend(_BOOT_US)
            if self._powered:
                self._boot()

    def _boot(self) -> None:
        # Nothing but flash and the scratch register outlives a restart.
        for name in [name for name in sys.modules if name.split(".")[0] == "hubfw"]:
            del sys.modules[name]
        self._cpu.start()
        _collect_every(_COMPILE_GARBAGE_BYTES)
        try:
            try:
                exec(self._main, {"__name__": "__main__"})
            except (Exception, KeyboardInterrupt) as error:
                self._printed("Traceback: " + repr(error))
            self._notice("prompt", "")
            while True:
                self._cpu.sleep(_IDLE_US)
        except Halt:
            self._notice("halted", "")

    def _notice(self, kind: str, text: str) -> None:
        self._board.notices.append([self._clock.now_us, kind, text])
        if self._stop_on == "boot" and kind in ("scanning", "prompt"):
            self._pause.set(self._clock.now_us)

    def _printed(self, *words: object) -> None:
        self._notice("console", " ".join([str(word) for word in words]))

    def _began_scanning(self) -> None:
        _collect_every(-1)
        self._notice("scanning", "")

    def _listened(self) -> None:
        """End the run as soon as the awaited line has carried a whole reply."""
        wire = self._board.lines[self._stop_on]
        if self._board.has_replied(self._stop_on):
            self._pause.set(self._clock.now_us)
        else:
            self._listen.set(max(self._clock.now_us + _LISTEN_US, wire.last_departure_us()))

    def _paused(self) -> None:
        self._listen.cancel()
        self._reply(self._board.report())
        while True:
            message = next_message()
            if not message:
                self._host_is_there = self._powered = False
                self._cut_power()
                return
            name, *arguments = message
            if name == "run":
                self._run(*arguments)
                break
            self._reply(getattr(self, "_do_" + name)(*arguments))
        # Last, because it may not return.
        if self._power_was_cut:
            self._power_was_cut = False
            self._cut_power()

    def _cut_power(self) -> None:
        self._board.lose_power()
        self._cpu.lose_power()

    def _reply(self, answer: object) -> None:
        sys.stdout.write(json.dumps(answer) + "\n")
        sys.stdout.flush()

    def _run(self, until_us: int, stop_on: str) -> None:
        self._stop_on = stop_on
        self._pause.set(until_us)
        self._cpu.pause_at_us = until_us
        if stop_on in self._board.lines:
            self._listen.set(self._clock.now_us)

    def _do_set(self, name: str, value: "Any") -> None:
        self._pace.changed(self._clock.now_us)
        if name == "power":
            self._powered = value == "on"
            self._power_was_cut = self._power_was_cut or not self._powered
        elif name == "hub":
            self._cpu.ailment = value
        elif name == "storage":
            self._cpu.flash.set(value)
        else:
            self._board.set(name, value)

    def _do_probe(self, name: str) -> "Any":
        return self._board.ship.devices[name].probe()

    def _do_send(self, line: str, data: str, gap_us: int, is_a_change: bool) -> int:
        if is_a_change:
            self._pace.changed(self._clock.now_us)
        return self._board.send(line, data, gap_us)

    def _do_cut_power_in(self, stores: int) -> None:
        self._board.cut_at_store = self._board.stores + stores

    def _do_read_storage(self) -> dict:
        stored = dict(self._cpu.flash.files, fram=bytes(self._board.fram.memory))
        return {name: hexlify(data).decode() for name, data in stored.items()}

    def _do_heap(self) -> list:
        gc.collect()
        return [gc.mem_alloc(), gc.mem_free()]  # type: ignore[attr-defined]

    def _do_largest_free_block(self) -> int:
        fits, too_large = 0, self._do_heap()[1] + 1
        while too_large - fits > 1:
            size = (fits + too_large) // 2
            try:
                bytearray(size)
                fits = size
            except MemoryError:
                too_large = size
        return fits

    def _do_measure(self) -> dict:
        cpu, wire = self._cpu, self._board.lines["line"]
        gap_us, cpu.longest_scan_gap_us = cpu.longest_scan_gap_us, 0
        return {
            "scans": cpu.scans,
            "collections": cpu.collections,
            "stores": self._board.stores,
            "longest_scan_gap_us": gap_us,
            "flash_erases": cpu.flash.erases,
            "driving_line": wire.driving,
            "collisions": wire.collisions,
            "ticks_ms": cpu.ticks_ms() if cpu.running else NEVER,
        }
