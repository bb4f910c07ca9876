"""Answers the same messages as hubsim.world.world, with an emulated chip in place of stand-ins."""

from functools import partial
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from alarmhub.config.pins import uart_number
from alarmhub.errors import InputError
from hubfw.logic.signals import FIRST_GPIO_PIN, FIRST_ON_CHIP_ANALOG
from hubsim.rp2040.flash import Flash, file_system, files_in
from hubsim.rp2040.image import find_image
from hubsim.rp2040.onewire import OneWireSlave
from hubsim.rp2040.uart import TimedUart
from hubsim.rp2040.usb import UsbHost
from hubsim.world.board import Board
from hubsim.world.devices import Probe

_WATCHDOG_CONTROL = 0x00
_WATCHDOG_LOAD = 0x04
_LEVELS = {GPIOPinState.HIGH: 1, GPIOPinState.LOW: 0}
# The ship moves, and a reply is looked for, this often.
_SLICE_US = 5000


class EmulatedWorld:
    def __init__(self) -> None:
        self._simulator = Simulator()
        self.mcu: Any = self._simulator.rp2040
        self.feeds_us: list[int] = []  # When each scan ended.
        self.uarts: dict[str, TimedUart] = {}
        self.flash = Flash(self.mcu)
        self._pause = self.mcu.clock.create_alarm(self._stop)
        self._scanning = self._hung = False
        self._powered = True

    def ask(self, message: Any) -> Any:
        if isinstance(message, dict):
            return self._set_up(message)
        return getattr(self, f"_do_{message[0]}")(*message[1:])

    def close(self) -> None:
        self._stop()

    def sync(self) -> int:
        """Bring the board's clock up to the chip's."""
        self.board.clock.now_us = int(self.mcu.clock.nanos) // 1000
        return self.board.clock.now_us

    def _set_up(self, setup: dict[str, Any]) -> dict[str, Any]:
        mcu, wiring = self.mcu, setup["wiring"]
        self.board = Board(wiring, setup["options"])
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        load_uf2(find_image(), mcu)
        files = {name: bytes.fromhex(data) for name, data in setup["files"].items()}
        self.board.load_fram(files.pop("fram", b""))
        self.flash.write(file_system(files))
        self.usb = UsbHost(mcu, self.board.lines["usb"])
        for gpio, pin in enumerate(mcu.gpio):
            pin.add_listener(partial(self._driven, gpio))
        for spi in mcu.spi:
            self._connect_spi(spi, wiring["spi_hz"])
        for line in (line for line in wiring["lines"] if line["name"] != "usb"):
            wire = self.board.lines[line["name"]]
            self.uarts[line["name"]] = TimedUart(mcu, uart_number(line["tx"]), wire, self.sync)
        probes = [
            device for device in self.board.ship.devices.values() if isinstance(device, Probe)
        ]
        self._probe_gpios = [probe.gpio for probe in probes]
        for probe in probes:
            self.board.ship.terminals.listen(
                FIRST_GPIO_PIN + probe.gpio, OneWireSlave(mcu, probe).driven
            )
        self._write_watchdog = mcu.watchdog.write_uint32
        mcu.watchdog.write_uint32 = self._watchdog_written
        mcu.watchdog.on_watchdog_trigger = self._restart
        mcu.core.pc = FLASH_START_ADDRESS
        return self.board.report()

    def _notice(self, kind: str, text: str = "") -> None:
        self.board.notices.append([self.sync(), kind, text])

    def _stop(self) -> None:
        self._simulator.stopped = True

    def _restart(self, from_watchdog: bool = True) -> None:
        self._notice("halted")
        self._scanning = self._hung = False
        self.usb.unplug()
        self.mcu.enter_reset(from_watchdog=from_watchdog)
        for gpio in range(len(self.mcu.gpio)):
            self._driven(gpio, GPIOPinState.INPUT, None)
        self.mcu.leave_reset()

    def _driven(self, gpio: int, state: GPIOPinState, _: object) -> None:
        self.sync()
        self.board.ship.terminals.drive(FIRST_GPIO_PIN + gpio, _LEVELS.get(state))

    def _connect_spi(self, spi: Any, clock_hz: int) -> None:
        """Each byte takes its time on the wire. The emulator's own idea of that clock is off."""
        reply = [0]
        done = self.mcu.clock.create_alarm(lambda: spi.complete_transmit(reply[0]))

        def transmit(byte: int) -> None:
            reply[0] = self.board.spi.transfer(bytes((byte,)))[0]
            done.schedule(8e9 / clock_hz)

        spi.on_transmit = transmit

    def _watchdog_written(self, offset: int, value: int) -> None:
        # Starting the watchdog loads it too, but while it is stopped.
        if offset == _WATCHDOG_LOAD and self.mcu.watchdog.timer.enable:
            self.feeds_us.append(self.sync())
            if not self._scanning:
                self._scanning = True
                self._notice("scanning")
        self._write_watchdog(offset, value)

    def _show_inputs(self) -> None:
        terminals = self.board.ship.terminals
        for gpio, pin in enumerate(self.mcu.gpio):
            number = FIRST_GPIO_PIN + gpio
            if terminals.grounded[number >> 4] >> (number & 15) & 1:
                pin.set_input_value(False)
            elif gpio not in self._probe_gpios:
                pin.release_input()
        for channel in range(4):
            self.mcu.adc.channel_values[channel] = terminals.sample(FIRST_ON_CHIP_ANALOG + channel)

    def _do_run(self, until_us: int, stop_on: str) -> dict[str, Any]:
        board = self.board
        while self.sync() < until_us:
            board.ship.advance()
            self._show_inputs()
            self.usb.serve()
            self._pass(1000 * min(_SLICE_US, until_us - board.clock.now_us))
            self.sync()
            if stop_on == "boot" and any(notice[1] == "scanning" for notice in board.notices):
                break
            if stop_on in board.lines and board.has_replied(stop_on):
                break
        return board.report()

    def _pass(self, duration_ns: int) -> None:
        if self._hung or not self._powered:
            self.mcu.clock.tick(duration_ns)
            return
        self._pause.schedule(duration_ns)
        self._simulator.stopped = False
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)

    def _do_set(self, name: str, value: Any) -> None:
        if name == "power":
            self._set_power(value == "on")
        elif (name, value) == ("hub", "hang"):
            self._hung = True
        elif name in ("hub", "storage"):
            raise InputError(f"The emulated chip cannot have its '{name}' set to {value}.")
        else:
            self.board.set(name, value)

    def _set_power(self, on: bool) -> None:
        if self._powered and not on:
            # Stopped, and without the scratch registers that outlive any other restart.
            self._write_watchdog(_WATCHDOG_CONTROL, 0)
            self.mcu.watchdog.reset()
            self._restart(from_watchdog=False)
            self.board.lose_power()
        self._powered = on

    def _do_read_storage(self) -> dict[str, str]:
        stored = files_in(self.flash.read()) | {"fram": bytes(self.board.fram.memory)}
        return {name: data.hex() for name, data in stored.items()}

    def _do_probe(self, name: str) -> Any:
        return self.board.ship.devices[name].probe()

    def _do_send(self, line: str, data: str, gap_us: int, _: bool) -> int:
        if line == "usb":
            self.usb.send(bytes.fromhex(data))
            return self.sync()
        arrives_us = self.board.send(line, data, gap_us)
        self.uarts[line].deliver()
        return arrives_us
