"""Connects the logic's signals to the chips that the plan names."""

from machine import SPI, Pin

from hubfw.drivers.fram import Fram
from hubfw.drivers.gpio import GpioPort, OnChipAdc
from hubfw.drivers.mcp23s17 import Mcp23s17Bank
from hubfw.drivers.mcp3208 import Mcp3208Bank
from hubfw.drivers.probe import Probe
from hubfw.logic.controller import Controller
from hubfw.logic.signals import FIRST_GPIO_PORT, FIRST_PROBE, PORT_COUNT
from hubfw.spec import Spec

_PROBE_PATIENCE_MS = 50


class Board:
    def __init__(self, plan: Spec, controller: Controller) -> None:
        signals = self._signals = controller.context.signals
        self.fram: Fram | None = None
        self._gpio = [
            GpioPort(16 * (index - FIRST_GPIO_PORT), signals.ports[index])
            for index in range(FIRST_GPIO_PORT, PORT_COUNT)
            if signals.ports[index].input_mask or signals.ports[index].output_mask
        ]
        on_chip = OnChipAdc(signals)
        self._on_chip = on_chip if on_chip.channels else None
        gpios = plan["probes"] or ()
        self.probes = [Probe(gpios[n], FIRST_PROBE + n, signals) for n in range(len(gpios))]
        self._adcs: Mcp3208Bank | None = None
        self._expanders: Mcp23s17Bank | None = None
        self._expander_reset = None
        if plan["spi"]:
            self._build_spi_chips(plan, controller)

    def read(self, elapsed_ms: int) -> None:
        if self._adcs:
            self._adcs.read(elapsed_ms)
        if self._expanders:
            self._expanders.read()
        if self._on_chip:
            self._on_chip.read()
        for gpio in self._gpio:
            gpio.read()

    def write(self) -> None:
        changed = self._signals.changed_ports
        if changed:
            self._signals.changed_ports = 0
            for gpio in self._gpio:
                if changed & gpio.port.bit:
                    gpio.write()
            if self._expanders:
                self._expanders.write(changed)

    def serve_probes(self, elapsed_ms: int, there_is_time: bool) -> None:
        """At most one exchange, with the probe that has waited longest."""
        first = self.probes[0]
        for probe in self.probes:
            probe.left_ms -= elapsed_ms
            if probe.left_ms < first.left_ms:
                first = probe
        # Once it is overdue it goes ahead regardless: a stale reading could hide a fire.
        if first.left_ms <= (0 if there_is_time else -_PROBE_PATIENCE_MS):
            first.left_ms = 0
            first.exchange()

    def fail_safe(self) -> None:
        """Turn every output off. The reset line goes first, because it needs no working bus."""
        self._signals.all_off()
        if self._expander_reset:
            self._expander_reset(0)
        self.write()

    def _build_spi_chips(self, plan: Spec, controller: Controller) -> None:
        spec, signals = plan["spi"], self._signals
        # Every chip is deselected before the first clock.
        selects = {number: Pin(number, Pin.OUT, value=1) for number in spec["selects"]}
        spi = SPI(
            spec["bus"],
            baudrate=spec["clock_hz"],
            sck=Pin(spec["sck"]),
            mosi=Pin(spec["mosi"]),
            miso=Pin(spec["miso"], Pin.IN, Pin.PULL_UP),
        )
        if spec["expander_reset"] is not None:
            self._expander_reset = Pin(spec["expander_reset"], Pin.OUT, value=1)
        if spec["fram_cs"] is not None:
            self.fram = Fram(spi, selects[spec["fram_cs"]])
        if plan["adcs"]:
            self._adcs = Mcp3208Bank(
                spi, [selects[n] for n in plan["adcs"]], signals, controller.adcs
            )
        if plan["expanders"]:
            pins = [selects[number] for number, _ in plan["expanders"]]
            addresses = [address for _, address in plan["expanders"]]
            self._expanders = Mcp23s17Bank(spi, pins, addresses, signals, controller.expanders)
