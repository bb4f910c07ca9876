"""MB85RS2MT: 256 KiB of FRAM on SPI. It needs no erasing, and each byte is safe once clocked in."""

from machine import SPI, Pin

from hubfw.bootcode import at_boot
from hubfw.fast import crc16, put16

_WRITE_ENABLE = b"\x06"
_WRITE = 0x02
_READ = 0x03


class Fram:
    def __init__(self, spi: SPI, select: Pin) -> None:
        self._spi = spi
        self._select = select
        self._command = bytearray(4)
        self._label = bytearray(8)

    def answers(self) -> bool:
        """Whether the label, a sealed record at address 0, reads as one."""
        self.read(0, self._label)
        return not crc16(self._label, 0, len(self._label))

    @at_boot
    def read_surely(self, address: int, into: bytearray) -> None:
        """A chip that fails for a moment must not pass for an empty one: raise OSError."""
        self.read(address, into)
        # With nothing driving the line, the pull-up makes it 1.
        if into[-1] == 0xFF:
            first, answers = bytes(into), self.answers()
            self.read(address, into)
            if not answers or into != first:
                raise OSError

    def read(self, address: int, into: bytearray) -> None:
        self._begin(_READ, address)
        self._spi.readinto(into)
        self._select(1)

    def write(self, address: int, record: bytearray) -> bool:
        """Write a record that ends in its CRC. Return whether it reads back, into `record`."""
        self._select(0)
        self._spi.write(_WRITE_ENABLE)
        self._select(1)
        self._begin(_WRITE, address)
        self._spi.write(record)
        self._select(1)
        checksum = record[-2] << 8 | record[-1]
        self.read(address, record)
        return record[-2] << 8 | record[-1] == checksum and not crc16(record, 0, len(record))

    def _begin(self, opcode: int, address: int) -> None:
        put16(self._command, 0, opcode << 8 | address >> 16)
        put16(self._command, 2, address)
        self._select(0)
        self._spi.write(self._command)
