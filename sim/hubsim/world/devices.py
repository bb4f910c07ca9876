"""The things wired to the terminals: contacts, coils and transmitters."""

from hubsim.world.clock import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from hubsim.world.ship import Ship

_PRESS_US = 300_000
# NAMUR NE 43: a sound transmitter saturates inside these.
_LOWEST_MA = 3.8
_HIGHEST_MA = 20.5
_SHORT_MA = 25


class Device:
    """Something that a scenario can set. While it changes by itself it is in `ship.moving`."""

    def set(self, value: "Any") -> None:
        raise NotImplementedError

    def tune(self, name: str, value: float) -> None:
        """Change one of the figures that describe it."""
        setattr(self, name, value)

    def probe(self) -> "Any":
        """What is truly so, whatever the hub believes."""
        raise NotImplementedError

    def advance(self, now_us: int) -> bool:
        """Catch up with the clock. Return whether there is more to come."""
        return False

    def next_change_us(self) -> int:
        """The hub's sleep must not pass this time."""
        return NEVER

    def longest_stride_us(self) -> int:
        return NEVER


class Coil:
    """A relay, lamp or solenoid. An undriven pin leaves it off."""

    def __init__(self, ship: "Ship", name: str, spec: dict) -> None:
        self.on = False
        self.listeners: list[Callable[[], None]] = []
        self._ship = ship
        self._name = name
        self._on_level = 0 if spec["inverted"] else 1
        self._pulses = spec["pulses"]
        ship.terminals.listen(spec["pin"], self._driven)

    def _driven(self, level: "int | None") -> None:
        on = level == self._on_level
        if on == self.on:
            return
        ship = self._ship
        now_us = ship.clock.now_us
        if self.listeners:
            ship.advance()
        self.on = on
        ship.edges.append((now_us, self._name, on))
        if self._pulses:
            ship.pace.pulsed(now_us)
        else:
            ship.pace.changed(now_us)
        for listener in self.listeners:
            listener()


class Contact(Device):
    """Its wire can be "open" or "short", whatever the contact does, until it is set "normal"."""

    def __init__(self, ship: "Ship", spec: dict) -> None:
        self._ship = ship
        self._spec = spec
        self._wire = "normal"
        self._release_at_us = NEVER
        self.set("on" if spec["on"] else "off")

    def set(self, value: str) -> None:
        if value in ("normal", "open", "short"):
            self._wire = value
        else:
            self.on = value != "off"
            self._release_at_us = NEVER
        if value == "pressed":
            self._release_at_us = self._ship.clock.now_us + _PRESS_US
            self._ship.keep_moving(self)
        spec, wire, terminals = self._spec, self._wire, self._ship.terminals
        if "analog" in spec:
            milliamps = spec["milliamps"]["alarm" if self.on and wire == "normal" else wire]
            terminals.set_volts(spec["analog"], milliamps * spec["ohms"] / 1000)
        else:
            closed = self.on != spec["inverted"] if wire == "normal" else wire == "short"
            terminals.ground(spec["pin"], closed)

    def probe(self) -> str:
        return "on" if self.on else "off"

    def advance(self, now_us: int) -> bool:
        if now_us >= self._release_at_us:
            self.set("off")
        return self._release_at_us != NEVER


class Track:
    """A value that follows straight lines between (time, value) points."""

    def __init__(self, points: list) -> None:
        self._points = points
        self._index = 0

    def value(self, now_us: int) -> float:
        points = self._points
        while self._index + 1 < len(points) and points[self._index + 1][0] <= now_us:
            self._index += 1
        start_us, start = points[self._index]
        if self.ended() or now_us <= start_us:
            return start
        end_us, end = points[self._index + 1]
        return start + (end - start) * (now_us - start_us) / (end_us - start_us)

    def ended(self) -> bool:
        return self._index + 1 == len(self._points)

    def next_point_us(self) -> int:
        return NEVER if self.ended() else self._points[self._index + 1][0]

    def time_to_move_us(self, distance: float) -> int:
        if self.ended():
            return NEVER
        (start_us, start), (end_us, end) = self._points[self._index : self._index + 2]
        return int((end_us - start_us) * distance / abs(end - start)) if end != start else NEVER


class Transmitter(Device):
    """Measures a value, which is set as a number or as a track. Words are its faults."""

    def __init__(self, ship: "Ship", spec: dict) -> None:
        self.value = spec["start"]
        self.fault = "normal"
        self._ship = ship
        self._low, self._high = spec["range"]
        self.watchers: list[Callable[[], None]] = []
        self._loop = CurrentLoop(ship, spec)
        self._track = Track([(0, self.value)])
        self.advance(0)

    def set(self, value: "Any") -> None:
        if isinstance(value, str):
            self.fault = value
        else:
            # A number is a reading, so the wire is sound. A track only moves what is measured.
            self.fault = self.fault if isinstance(value, list) else "normal"
            self._track = Track(value if isinstance(value, list) else [(0, value)])
            self._ship.keep_moving(self)
        self.advance(self._ship.clock.now_us)

    def tune(self, name: str, value: float) -> None:
        """A loop calibrator in place of the transmitter."""
        self._loop.source(value)

    def probe(self) -> float:
        return self.value

    def advance(self, now_us: int) -> bool:
        self.value = self._track.value(now_us)
        self._loop.show(self.value, self.fault)
        for watcher in self.watchers:
            watcher()
        return not self._track.ended()

    def next_change_us(self) -> int:
        return self._track.next_point_us()

    def longest_stride_us(self) -> int:
        # A few converter counts at a time.
        return min(1_000_000, self._track.time_to_move_us((self._high - self._low) / 1000))


class CurrentLoop:
    """Puts a value on the terminals as 4-20 mA."""

    def __init__(self, ship: "Ship", spec: dict) -> None:
        self._terminals = ship.terminals
        self._analog = spec["analog"]
        self._ohms = spec["ohms"]
        self._low, self._high = spec["range"]

    def show(self, value: float, fault: str) -> None:
        milliamps = 4 + 16 * (value - self._low) / (self._high - self._low)
        milliamps = max(_LOWEST_MA, min(_HIGHEST_MA, milliamps))
        if fault != "normal":
            milliamps = _SHORT_MA if fault == "short" else 0
        self.source(milliamps)

    def source(self, milliamps: float) -> None:
        self._terminals.set_volts(self._analog, milliamps * self._ohms / 1000)


class Twin(Device):
    """Reads what its main sensor measures. Set it to a number to make it read that much more."""

    def __init__(self, ship: "Ship", spec: dict) -> None:
        self._main = ship.devices[spec["main"]]
        self._main.watchers.append(self._show)
        self._loop = CurrentLoop(ship, spec)
        self._error = 0
        self.set("normal")

    def set(self, value: "Any") -> None:
        if isinstance(value, str):
            self._fault = value
        else:
            self._error = value
        self._show()

    def probe(self) -> float:
        return self._main.value + self._error

    def _show(self) -> None:
        self._loop.show(self.probe(), self._fault)


class Probe(Transmitter):
    """A DS18B20. Its two odd faults last for one reading; "open" and "short" stay."""

    def __init__(self, ship: "Ship", spec: dict) -> None:
        super().__init__(ship, spec)
        self.gpio = spec["gpio"]
        self._sixteenths = 85 * 16

    def longest_stride_us(self) -> int:
        return 100_000

    def rom(self) -> bytearray:
        data = bytearray((0x28, 1, 2, 3, 4, 5, 6))
        data.append(crc8(data))
        return self._as_heard(data)

    def convert(self) -> None:
        self._sixteenths = int(max(-55, min(125, self.value)) * 16 + 1024.5) - 1024

    def scratchpad(self) -> bytearray:
        sixteenths = 85 * 16 if self.fault == "power_on_value" else self._sixteenths
        data = bytearray(
            (sixteenths & 0xFF, sixteenths >> 8 & 0xFF, 0x4B, 0x46, 0x7F, 0xFF, 12, 16)
        )
        data.append(crc8(data))
        if self.fault == "crc_error":
            data[1] ^= 0x04
        if self.fault in ("power_on_value", "crc_error"):
            self.fault = "normal"
        return self._as_heard(data)

    def _as_heard(self, data: bytearray) -> bytearray:
        stuck_at = {"open": b"\xff", "short": b"\0"}.get(self.fault)
        return bytearray(stuck_at * len(data)) if stuck_at else data


def crc8(data: "bytes | bytearray") -> int:
    """The 1-Wire CRC."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8C if crc & 1 else crc >> 1
    return crc
