"""The modules that the firmware imports on the board: `machine`, `time` and their kin."""

import builtins
import sys

from hubfw.logic.signals import FIRST_ON_CHIP_ANALOG
from hubsim.world.clock import Alarm
from hubsim.world.console import Console
from hubsim.world.devices import Probe, crc8
from hubsim.world.processor import TICKS_PERIOD, Processor
from hubsim.world.uart import Uart, Wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LONGEST_WATCHDOG_MS = 8388
_POLLIN = 1
_POLLOUT = 4
_FREE_BYTES = 80 * 1024
_ONE_WIRE_RESET_US = 960
_ONE_WIRE_BYTE_US = 560
_HALF_PERIOD = TICKS_PERIOD // 2

cpu: Processor


class Module:
    def __init__(self, **members: "Any") -> None:
        for name, member in members.items():
            setattr(self, name, member)


class Pin:
    IN = 0
    OUT = 1
    PULL_UP = 1

    def __init__(
        self, gpio: int, mode: "int | None" = None, pull: int = 0, value: "int | None" = None
    ) -> None:
        cpu.require_running()
        self.gpio = gpio
        self._pad = cpu.pads[gpio]
        if value is not None:
            self._pad.write(value)
        if mode is not None:
            self._pad.configure(mode == Pin.OUT, pull == Pin.PULL_UP)

    def __call__(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return self._pad.read()
        self._pad.write(level)
        return None


def _check_pin(pin: Pin, position: int, unit: int, own_unit: int, what: str) -> None:
    if pin.gpio & 3 != position or unit != own_unit:
        raise ValueError("bad %s pin" % what)


class SPI:
    def __init__(self, bus: int, baudrate: int, sck: Pin, mosi: Pin, miso: Pin) -> None:
        for pin, position, what in ((sck, 2, "SCK"), (mosi, 3, "MOSI"), (miso, 0, "MISO")):
            _check_pin(pin, position, bus, pin.gpio >> 3 & 1, what)
        byte_us, access, transfer = 8_000_000 // baudrate, cpu.access, cpu.spi.transfer

        # A closure: each scan calls it some 30 times, and MicroPython is slow to find attributes.
        def write_readinto(sent: bytes, received: bytearray) -> None:
            access(byte_us * len(sent))
            received[:] = transfer(bytes(sent))

        self.write_readinto = write_readinto

    def write(self, sent: bytes) -> None:
        self.write_readinto(sent, bytearray())

    def readinto(self, received: bytearray) -> None:
        self.write_readinto(bytes(len(received)), received)


class ADC:
    def __init__(self, pin: Pin) -> None:
        if not 26 <= pin.gpio <= 29:
            raise ValueError("Pin doesn't have ADC capabilities")
        self._analog = FIRST_ON_CHIP_ANALOG + pin.gpio - 26

    def read_u16(self) -> int:
        cpu.access(2)
        counts = cpu.terminals.sample(self._analog)
        return counts << 4 | counts >> 8


class UART(Uart):
    def __init__(
        self,
        number: int,
        baudrate: int,
        tx: Pin,
        rx: Pin,
        bits: int = 8,
        parity: "int | None" = None,
        stop: int = 1,
        rxbuf: int = 256,
        txbuf: int = 256,
        timeout: int = 0,
    ) -> None:
        _check_pin(tx, 0, number, (tx.gpio + 4) >> 3 & 1, "TX")
        _check_pin(rx, 1, number, (rx.gpio + 4) >> 3 & 1, "RX")
        wire = cpu.wires[tx.gpio]
        if (baudrate, bits, parity, stop) != wire.settings:
            # With other settings than the far end's, nothing gets through.
            wire = Wire(cpu.clock, (baudrate, bits, parity, stop), False)
        super().__init__(cpu.clock, wire, rxbuf, txbuf)


class WDT:
    def __init__(self, timeout: int = 5000) -> None:
        if timeout > _LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        cpu.start_watchdog(timeout)

    def feed(self) -> None:
        cpu.feed_watchdog()


class Timer:
    ONE_SHOT = 0

    def __init__(self) -> None:
        self._alarm = Alarm(cpu.clock, lambda: None)
        cpu.timers.append(self._alarm)

    def init(
        self, mode: int, period: int, callback: "Callable[[Timer], None]", tick_hz: int = 1000
    ) -> None:
        self._alarm.action = lambda: callback(self)
        self._alarm.set(cpu.clock.now_us + period * 1_000_000 // tick_hz)


class Memory:
    def __getitem__(self, address: int) -> int:
        return cpu.memory.get(address, 0)

    def __setitem__(self, address: int, value: int) -> None:
        cpu.require_running()
        cpu.memory[address] = value


class Poll:
    def __init__(self) -> None:
        self._wires: list[Wire] = []
        self._to_write = False

    def register(self, stream: "Uart | Console", events: int) -> None:
        self._wires.append(stream.wire)
        self._to_write = events == _POLLOUT

    def ipoll(self, timeout_ms: int) -> "tuple[int, ...]":
        """Only the console is ever asked without waiting."""
        if timeout_ms:
            cpu.wait(timeout_ms, self._wires)
        return (1,) if cpu.console.is_ready(self._to_write) else ()


class OneWire:
    """Stands in for micropython-lib's driver, with the time that each exchange takes."""

    def __init__(self, pin: Pin) -> None:
        devices = cpu.ship.devices.values()
        self.probe = [d for d in devices if isinstance(d, Probe) and d.gpio == pin.gpio].pop()
        self.crc8 = crc8

    def reset(self, required: bool) -> None:
        cpu.access(_ONE_WIRE_RESET_US)
        if required and self.probe.fault == "open":
            raise OSError("no presence pulse")

    def writebyte(self, byte: int) -> None:
        cpu.access(_ONE_WIRE_BYTE_US)

    def readinto(self, into: bytearray) -> None:
        cpu.access(_ONE_WIRE_BYTE_US * len(into))
        into[:] = self.probe.rom()


class Ds18x20:
    def __init__(self, bus: OneWire) -> None:
        self._bus = bus

    def convert_temp(self) -> None:
        self._bus.reset(True)
        cpu.access(2 * _ONE_WIRE_BYTE_US)
        self._bus.probe.convert()

    def read_scratch(self, _: bytes) -> bytearray:
        self._bus.reset(True)
        cpu.access(19 * _ONE_WIRE_BYTE_US)
        data = self._bus.probe.scratchpad()
        if crc8(data):
            raise Exception("CRC error")
        return data


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF_PERIOD) % TICKS_PERIOD - _HALF_PERIOD


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF_PERIOD < delta < _HALF_PERIOD:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % TICKS_PERIOD


def _reset() -> None:
    cpu.require_running()
    cpu.reset()


def _exception_printer() -> "Any":
    if sys.implementation.name == "micropython":
        return sys.print_exception  # type: ignore[attr-defined]
    import traceback

    return lambda error, file: file.write("".join(traceback.format_exception(error)))


def install(processor: Processor, version: "list[int]", console: "Callable[..., None]") -> None:
    """From here on `import machine`, `open` and `print` reach the simulated board."""
    global cpu
    cpu = processor
    modules: Any = sys.modules
    implementation = Module(name="micropython", version=tuple(version), _machine="RP2040")
    stdio = Module(buffer=cpu.console)
    modules["sys"] = Module(
        implementation=implementation,
        print_exception=_exception_printer(),
        modules=modules,
        stdin=stdio,
        stdout=stdio,
    )
    flash = cpu.flash
    modules["os"] = Module(
        listdir=flash.listdir, stat=flash.stat, rename=flash.rename, urandom=cpu.urandom
    )
    modules["gc"] = Module(
        collect=cpu.collect_garbage, threshold=lambda size: None, mem_free=lambda: _FREE_BYTES
    )
    modules["onewire"] = Module(OneWire=OneWire)
    modules["ds18x20"] = Module(DS18X20=Ds18x20)
    modules["machine"] = Module(
        Pin=Pin,
        SPI=SPI,
        ADC=ADC,
        UART=UART,
        WDT=WDT,
        Timer=Timer,
        mem32=Memory(),
        reset=_reset,
        PWRON_RESET=1,
        WDT_RESET=3,
        reset_cause=lambda: 3 if cpu.reset_by_watchdog else 1,
    )
    modules["time"] = Module(
        ticks_ms=cpu.ticks_ms,
        ticks_us=cpu.ticks_us,
        ticks_diff=ticks_diff,
        ticks_add=ticks_add,
        sleep_us=cpu.sleep,
    )
    modules["select"] = Module(poll=Poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT)
    # MicroPython's compiler acts on @micropython.viper by itself, without this module.
    modules["micropython"] = Module(
        viper=lambda function: function, const=lambda value: value, kbd_intr=cpu.console.kbd_intr
    )
    replaced: Any = builtins
    replaced.open = cpu.flash.open
    replaced.print = console
