"""A DS18B20 at its pin: reset and presence, and the time slots of its commands."""

from collections.abc import Generator
from typing import Any

from hubsim.world.devices import Probe

_RESET_NS = 400_000
_WRITES_ONE_NS = 25_000
_HOLD_NS = 35_000
_PRESENCE_NS = (20_000, 140_000)
_READ_ROM, _MATCH, _CONVERT, _READ = 0x33, 0x55, 0x44, 0xBE

# Yields the bit to put in each slot (1 leaves the line alone), and is sent what the master wrote.
Slots = Generator[int, int, Any]


class OneWireSlave:
    def __init__(self, mcu: Any, probe: Probe) -> None:
        self._pin, self._clock, self._probe = mcu.gpio[probe.gpio], mcu.clock, probe
        self._let_go = mcu.clock.create_alarm(lambda: self._pin.set_input_value(True))
        self._announce = mcu.clock.create_alarm(lambda: self._hold(_PRESENCE_NS[1]))
        self._fell_at_ns: float | None = None
        self._slots = self._idle()
        self._bit = next(self._slots)
        self._pin.set_input_value(True)

    def driven(self, level: int | None) -> None:
        if level == 0:
            self._fell_at_ns = self._clock.nanos
            if not self._bit:
                self._hold(_HOLD_NS)
        elif self._fell_at_ns is not None:
            low_ns, self._fell_at_ns = self._clock.nanos - self._fell_at_ns, None
            if low_ns < _RESET_NS:
                self._bit = self._slots.send(int(low_ns < _WRITES_ONE_NS))
            elif self._probe.fault != "open":
                self._announce.schedule(_PRESENCE_NS[0])
                self._slots = self._converse()
                self._bit = next(self._slots)

    def _hold(self, duration_ns: int) -> None:
        self._pin.set_input_value(False)
        self._let_go.schedule(duration_ns)

    def _idle(self) -> Slots:
        while True:
            yield 1

    def _exchange(self, data: bytes | bytearray) -> Slots:
        heard = 0
        for index in range(8 * len(data)):
            heard |= (yield data[index // 8] >> index % 8 & 1) << index
        return heard

    def _converse(self) -> Slots:
        command = yield from self._exchange(b"\xff")
        if command == _READ_ROM:
            yield from self._exchange(self._probe.rom())
        elif command == _MATCH:
            yield from self._exchange(b"\xff" * 8)
        command = yield from self._exchange(b"\xff")
        if command == _CONVERT:
            self._probe.convert()
        elif command == _READ:
            yield from self._exchange(self._probe.scratchpad())
        yield from self._idle()
