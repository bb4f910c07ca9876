"""Big-endian numbers and single bits in byte buffers, without allocating."""

from hubfw.bootcode import at_boot
from hubfw.fast import crc16, put32, put_bit  # noqa: F401 (released under this name too)


def get16(data: bytearray, at: int) -> int:
    return (data[at] << 8) | data[at + 1]


@at_boot
def get32(data: bytearray, at: int) -> int:
    """Only the low 30 bits, which is all that a small int holds."""
    return (get16(data, at) & 0x3FFF) << 16 | get16(data, at + 2)


def get_bit(data: bytearray, bit: int) -> int:
    return (data[bit >> 3] >> (bit & 7)) & 1


def seal(data: bytearray, start: int, end: int) -> int:
    """Append the CRC of `data[start:end]`, low byte first as Modbus has it; return the new end."""
    crc = crc16(data, start, end)
    data[end] = crc & 0xFF
    data[end + 1] = crc >> 8
    return end + 2
