"""The board's screw terminals: where the chips end and the ship begins."""

from hubfw.logic.signals import ANALOG_COUNT, FULL_SCALE_COUNTS, PORT_COUNT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_HUM_COUNTS = 10


class Random:
    """The same numbers on every runtime, which the `random` modules do not give."""

    def __init__(self, seed: int) -> None:
        self._state = seed % 2147483646 + 1

    def between(self, low: int, high: int) -> int:
        self._state = self._state * 48271 % 2147483647
        return low + self._state % (high - low + 1)


class Terminals:
    def __init__(self, reference_volts: float, noise_counts: int, seed: int) -> None:
        self.random = Random(seed)
        self.grounded = [0] * PORT_COUNT  # For each port, the pins that a contact pulls low.
        self.noise_counts = [noise_counts] * ANALOG_COUNT
        # These count up, for the SPI bus to know when an old reply is stale.
        self.analog_changes = [0] * (ANALOG_COUNT // 8)
        self.pin_changes = 0
        self._counts = [0] * ANALOG_COUNT
        self._hums: dict[int, int] = {}
        self._counts_per_volt = 4096 / reference_volts
        self._listeners: dict[int, list[Callable[[int | None], None]]] = {}

    def set_volts(self, analog: int, volts: float) -> None:
        self.set_counts(analog, volts * self._counts_per_volt)

    def set_counts(self, analog: int, counts: float) -> None:
        whole = max(0, min(FULL_SCALE_COUNTS, int(counts + 0.5)))
        if whole != self._counts[analog]:
            self._counts[analog] = whole
            self.analog_changes[analog >> 3] += 1

    def set_noise(self, analog: int, counts: int) -> None:
        if counts != self.noise_counts[analog]:
            self.noise_counts[analog] = counts
            self.analog_changes[analog >> 3] += 1

    def hums(self) -> bool:
        return bool(self._hums)

    def hum(self, analog: int, volts: float) -> None:
        """A bad joint: the input wavers about this level, whatever its device does. 0 ends that."""
        self.analog_changes[analog >> 3] += 1
        self._hums.pop(analog, None)
        if volts:
            self._hums[analog] = int(volts * self._counts_per_volt + 0.5)

    def sample(self, analog: int) -> int:
        counts, noise = self._counts[analog], self.noise_counts[analog]
        if analog in self._hums:
            counts, noise = self._hums[analog], max(noise, _HUM_COUNTS)
        if not noise:
            return counts
        self.analog_changes[analog >> 3] += 1
        counts += self.random.between(-noise, noise)
        return max(0, min(FULL_SCALE_COUNTS, counts))

    def ground(self, pin: int, closed: bool) -> None:
        mask = 1 << (pin & 15)
        self.pin_changes += 1
        self.grounded[pin >> 4] = self.grounded[pin >> 4] & ~mask | (mask if closed else 0)

    def listeners(self, pin: int) -> "list[Callable[[int | None], None]]":
        return self._listeners.setdefault(pin, [])

    def listen(self, pin: int, listener: "Callable[[int | None], None]") -> None:
        """The listener gets 1, 0, or None when nothing drives the pin."""
        self.listeners(pin).append(listener)

    def drive(self, pin: int, level: "int | None") -> None:
        for listener in self.listeners(pin):
            listener(level)
