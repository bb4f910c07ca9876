"""The SPI chips, byte by byte, after their datasheets. An undriven data line reads as ones."""

from hubsim.world.terminals import Terminals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

UNDRIVEN = 0xFF


class Chip:
    def __init__(self) -> None:
        self.dead = False
        self.changes = 0
        self.replies: dict[bytes, tuple[int, bytes]] = {}

    def stamp(self) -> int:
        """A number that differs whenever the chip might answer differently."""
        return self.changes

    def begin(self) -> None:
        """Chip select has fallen."""
        raise NotImplementedError

    def exchange(self, byte: int) -> int:
        raise NotImplementedError

    def exchange_all(self, sent: bytes) -> bytes:
        return bytes([self.exchange(byte) for byte in sent])

    def set(self, state: str) -> None:
        self.dead = state == "dead"
        self.changes += 1
        if state != "normal":
            self.reset()

    def reset(self) -> None:
        """The chip has lost its supply for a moment."""


class Mcp3208(Chip):
    """After the start bit: mode, three channel bits, a sampling clock, a null bit, twelve bits."""

    def __init__(self, terminals: Terminals, first_analog: int) -> None:
        super().__init__()
        self._terminals = terminals
        self._first_analog = first_analog
        self.begin()

    def stamp(self) -> int:
        return self.changes + self._terminals.analog_changes[self._first_analog >> 3]

    def begin(self) -> None:
        self._clocks = -1  # Since the start bit.
        self._command = 0
        self._stream = 0

    def exchange(self, byte: int) -> int:
        clocks = self._clocks
        if clocks >= 0:
            clocks += 8
        else:
            while byte >> (clocks + 1):
                clocks += 1
        self._clocks = clocks
        if not self._stream:
            self._command = self._command << 8 | byte
            if clocks < 6:
                return UNDRIVEN
            control = self._command >> (clocks - 4)
            single_ended = control & 8
            counts = self._terminals.sample(self._first_analog + (control & 7))
            self._stream = -8192 | (counts if single_ended else 0)
        if clocks <= 18:
            return self._stream >> (18 - clocks) & 0xFF
        return self._stream << (clocks - 18) & 0xFF


_IODIR = 0x00
_IPOL = 0x02
_IOCON = 0x0A
_GPPU = 0x0C
_GPIO = 0x12
_OLAT = 0x14
_REGISTER_COUNT = 0x16
_HAEN = 0x08


class Mcp23s17(Chip):
    """In its power-on register order, with sequential addressing."""

    def __init__(self, terminals: Terminals, port: int, address: int) -> None:
        super().__init__()
        self._terminals = terminals
        self._port = port
        self._address = address
        self._held_in_reset = False
        self._levels: list[int | None] = [None] * 16
        self.reset()
        self.begin()

    def reset(self) -> None:
        self._registers = bytearray(_REGISTER_COUNT)
        self._registers[_IODIR] = self._registers[_IODIR + 1] = 0xFF
        self._drive()

    def reset_line(self, level: "int | None") -> None:
        self._held_in_reset = not level
        self._terminals.pin_changes += 1
        if self._held_in_reset:
            self.reset()

    def answers_to(self, opcode: int) -> bool:
        if self.dead or self._held_in_reset or opcode & 0xF0 != 0x40:
            return False
        address = opcode >> 1 & 7
        if self._registers[_IOCON] & _HAEN:
            return address == self._address
        # The erratum: with addressing off, the A2 pin still counts.
        return address >= 4 if self._address >= 4 else address == 0

    def begin(self) -> None:
        self._opcode = self._pointer = -1

    def exchange(self, byte: int) -> int:
        pointer = self._pointer
        if pointer < 0:
            if self._opcode < 0:
                self._opcode = byte
            else:
                self._pointer = byte % _REGISTER_COUNT
            return UNDRIVEN
        self._pointer = (pointer + 1) % _REGISTER_COUNT
        if not self._opcode & 1:
            self._write(pointer, byte)
            return UNDRIVEN
        return self._pins(pointer & 1) if pointer & ~1 == _GPIO else self._registers[pointer]

    def _pins(self, half: int) -> int:
        registers = self._registers
        inputs = registers[_IODIR + half]
        # An input without its pull-up floats. Low is the worse guess: it looks like a press.
        levels = registers[_GPPU + half] & ~(self._terminals.grounded[self._port] >> 8 * half)
        return (levels ^ registers[_IPOL + half]) & inputs | registers[_OLAT + half] & ~inputs

    def _write(self, pointer: int, byte: int) -> None:
        if pointer & ~1 == _IOCON:
            self._registers[_IOCON] = self._registers[_IOCON + 1] = byte
        else:
            self._registers[pointer + 2 if pointer & ~1 == _GPIO else pointer] = byte
        self._drive()

    def set(self, state: str) -> None:
        super().set(state)
        self._terminals.pin_changes += 1

    def _drive(self) -> None:
        self._terminals.pin_changes += 1
        registers = self._registers
        outputs = 0xFFFF ^ (registers[_IODIR] | registers[_IODIR + 1] << 8)
        latches = registers[_OLAT] | registers[_OLAT + 1] << 8
        for bit in range(16):
            level = latches >> bit & 1 if outputs >> bit & 1 else None
            if level != self._levels[bit]:
                self._levels[bit] = level
                self._terminals.drive(16 * self._port + bit, level)


class ExpanderGroup(Chip):
    """The expanders on one chip select. If two answer at once, a low bit wins."""

    def __init__(self, terminals: Terminals) -> None:
        super().__init__()
        self.members: list[Mcp23s17] = []
        self._terminals = terminals
        self.begin()

    def stamp(self) -> int:
        return self._terminals.pin_changes

    def begin(self) -> None:
        self._addressed: list[Mcp23s17] | None = None

    def exchange(self, byte: int) -> int:
        if self._addressed is None:
            self._addressed = [chip for chip in self.members if chip.answers_to(byte)]
            for chip in self._addressed:
                chip.begin()
        reply = UNDRIVEN
        for chip in self._addressed:
            reply &= chip.exchange(byte)
        return reply


_FRAM_BYTES = 256 * 1024
_FRAM_WRITE_ENABLE = 0x06
_FRAM_WRITE = 0x02
_FRAM_READ = 0x03


class Mb85rs2mt(Chip):
    """256 KiB of FRAM. A byte is stored as it arrives, and deselecting drops the write latch."""

    def __init__(self, on_write: "Callable[[], None]") -> None:
        super().__init__()
        self.memory = bytearray(_FRAM_BYTES)
        self._on_write = on_write
        self._opcode = 0
        self.reset()

    def reset(self) -> None:
        self._enabled = False
        self.begin()

    def stamp(self) -> int:
        self.changes += 1
        return self.changes

    def begin(self) -> None:
        self._enabled = self._enabled and self._opcode != _FRAM_WRITE
        self._clocked = self._address = self._opcode = 0

    def exchange_all(self, sent: bytes) -> bytes:
        """A boot reads some 6 kB, so that goes in one piece."""
        address = self._address + self._clocked - 4
        if self._opcode != _FRAM_READ or self._clocked < 4 or address + len(sent) > _FRAM_BYTES:
            return super().exchange_all(sent)
        self._clocked += len(sent)
        return bytes(self.memory[address : address + len(sent)])

    def exchange(self, byte: int) -> int:
        self._clocked += 1
        if self._clocked == 1:
            self._opcode = byte
            self._enabled = self._enabled or byte == _FRAM_WRITE_ENABLE
        elif self._clocked <= 4:
            self._address = self._address << 8 | byte
        else:
            address = (self._address + self._clocked - 5) % _FRAM_BYTES
            if self._opcode == _FRAM_READ:
                return self.memory[address]
            if self._opcode == _FRAM_WRITE and self._enabled:
                self._on_write()
                self.memory[address] = byte
        return UNDRIVEN


class SpiBus:
    """Most transfers repeat the last scan's: a reply is reused until the chip's `stamp` moves."""

    def __init__(self, terminals: Terminals) -> None:
        self._terminals = terminals
        self._chips: dict[int, Chip] = {}  # Each under a bit of its own.
        self._selected = 0
        self._clocked: bytes | None = None  # Since chip select fell, if the chip has not seen it.

    def attach(self, chip: Chip, select_pin: int) -> None:
        bit = 1 << len(self._chips)
        self._chips[bit] = chip

        def select(level: "int | None") -> None:
            # Each chip select has a pull-up.
            if level == 0:
                self._selected |= bit
                self._clocked = b""
            else:
                self._selected &= ~bit

        self._terminals.listen(select_pin, select)

    def transfer(self, sent: bytes) -> bytes:
        chip = self._chips.get(self._selected)
        if chip is None or self._clocked != b"":
            return self._exchange(sent)
        stamp = chip.stamp()
        known = chip.replies.get(sent)
        if known and known[0] == stamp:
            self._clocked = sent
            return known[1]
        reply = self._exchange(sent)
        if stamp == chip.stamp():
            chip.replies[sent] = (stamp, reply)
        return reply

    def _exchange(self, sent: bytes) -> bytes:
        replies = b"\xff" * len(sent)
        alone = self._chips.get(self._selected)
        for chip in (
            (alone,) if alone else [c for bit, c in self._chips.items() if bit & self._selected]
        ):
            if self._clocked is not None:
                chip.begin()
                for byte in self._clocked:
                    chip.exchange(byte)
            if not chip.dead:
                own = chip.exchange_all(sent)
                replies = own if alone else bytes([a & b for a, b in zip(replies, own)])
        self._clocked = None
        return replies
