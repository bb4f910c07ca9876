"""A DS18B20 on a pin of its own, through micropython-lib's drivers in the stock image."""

from machine import Pin

from hubfw.bootcode import at_boot
from hubfw.logic.signals import NO_READING, PROBE_ZERO_COUNTS, Signals

_READ_ROM = 0x33
# The DS18B20, and the DS1822 that reads like it. A DS18S20 has another scale.
_FAMILIES = (0x28, 0x22)
_CONVERSION_MS = 800
_POWER_ON_VALUE = 85 * 16
_MISSES_FOR_A_FAULT = 3


@at_boot
class Probe:
    """Each exchange holds the processor for up to 15 ms, so it follows a short scan."""

    def __init__(self, gpio: int, number: int, signals: Signals) -> None:
        # Imported here, so that a hub with no probe spends no memory on them.
        import ds18x20
        import onewire

        self._bus = onewire.OneWire(Pin(gpio))
        self._sensor = ds18x20.DS18X20(self._bus)
        self._number = number
        self._signals = signals
        self._rom = bytearray(8)
        self._known = self._converting = False
        self._sixteenths = self._misses = 0
        self.left_ms = 0

    def exchange(self) -> None:
        try:
            if not self._known:
                self._identify()
            elif self._converting:
                self._converting = False
                self._take(self._sensor.read_scratch(self._rom))
            else:
                self._sensor.convert_temp()
                self._converting = True
                self.left_ms = _CONVERSION_MS
        # The library raises a bare Exception for a wrong CRC.
        except Exception:
            self._miss()
            self.left_ms = _CONVERSION_MS // 4

    def _identify(self) -> None:
        """The library's search takes 20 ms. A sensor that is alone on its pin can just be asked."""
        bus, rom = self._bus, self._rom
        bus.reset(True)
        bus.writebyte(_READ_ROM)
        bus.readinto(rom)
        if bus.crc8(rom) or rom[0] not in _FAMILIES:
            raise ValueError
        self._known = True

    def _take(self, scratch: bytearray) -> None:
        sixteenths = ((scratch[0] | scratch[1] << 8) ^ 0x8000) - 0x8000
        # A line held low reads as zeros with a good CRC. A sensor that lost its supply says 85 C.
        lost_supply = sixteenths == _POWER_ON_VALUE and abs(self._sixteenths - sixteenths) > 5 * 16
        if scratch[4] & 0x1F != 0x1F or lost_supply:
            self._miss()
        else:
            self._misses = 0
            self._sixteenths = sixteenths
            self._signals.put_analog(self._number, max(0, sixteenths + PROBE_ZERO_COUNTS))

    def _miss(self) -> None:
        self._misses = min(self._misses + 1, _MISSES_FOR_A_FAULT)
        if self._misses == _MISSES_FOR_A_FAULT:
            self._known = False
            self._signals.put_analog(self._number, NO_READING)
