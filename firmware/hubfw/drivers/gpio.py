"""The microcontroller's own pins and converter."""

from machine import ADC, Pin

from hubfw.bootcode import at_boot
from hubfw.logic.signals import FIRST_ON_CHIP_ANALOG, FIRST_PROBE, Port, Signals

_FIRST_ADC_PIN = 26


@at_boot
class GpioPort:
    def __init__(self, first_pin: int, port: Port) -> None:
        self.port = port
        self._inputs = []
        self._outputs = []
        for bit in range(16):
            mask = 1 << bit
            if port.input_mask & mask:
                self._inputs.append((mask, Pin(first_pin + bit, Pin.IN, Pin.PULL_UP)))
            elif port.output_mask & mask:
                # The level is given with the mode, so the pin is never driven the wrong way.
                pin = Pin(first_pin + bit, Pin.OUT, value=port.drive >> bit & 1)
                self._outputs.append((mask, pin))

    def read(self) -> None:
        levels = 0
        for mask, pin in self._inputs:
            if pin():
                levels |= mask
        self.port.signals.put_levels(self.port, levels)

    def write(self) -> None:
        for mask, pin in self._outputs:
            pin(1 if self.port.drive & mask else 0)


@at_boot
class OnChipAdc:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self.channels = [
            (number, ADC(Pin(_FIRST_ADC_PIN + number - FIRST_ON_CHIP_ANALOG)))
            for number in signals.analogs_in_use
            if FIRST_ON_CHIP_ANALOG <= number < FIRST_PROBE
        ]

    def read(self) -> None:
        for number, adc in self.channels:
            self._signals.put_analog(number, adc.read_u16() >> 4)
