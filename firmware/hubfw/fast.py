"""The inner loops, compiled to machine code by viper. Callers keep within the buffers' bounds."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any as ptr8
    from typing import Any as ptr16
    from typing import Any as ptr32
else:
    # Viper reads these names as pointers. To CPython they are only annotations.
    ptr8 = ptr16 = ptr32 = object


@micropython.viper
def put16(data: ptr8, at: int, value: int) -> int:
    """Big-endian. Return where it ends."""
    data[at] = (value >> 8) & 0xFF
    data[at + 1] = value & 0xFF
    return at + 2


@micropython.viper
def put32(data: ptr8, at: int, value: int) -> int:
    data[at] = (value >> 24) & 0xFF
    data[at + 1] = (value >> 16) & 0xFF
    data[at + 2] = (value >> 8) & 0xFF
    data[at + 3] = value & 0xFF
    return at + 4


@micropython.viper
def put_bit(data: ptr8, bit: int, on: int) -> int:
    mask = 1 << (bit & 7)
    data[bit >> 3] = (data[bit >> 3] | mask) ^ (0 if on else mask)
    return bit + 1


@micropython.viper
def crc16(data: ptr8, start: int, end: int) -> int:
    """Modbus CRC. It is 0 over a block that ends in its own CRC, low byte first."""
    crc = 0xFFFF
    while start < end:
        # Eight shifts of polynomial 0xA001, folded into one step by the byte's parity.
        byte = (crc ^ data[start]) & 0xFF
        parity = byte ^ (byte >> 4)
        parity ^= parity >> 2
        parity ^= parity >> 1
        crc = (crc >> 8) ^ (byte << 6) ^ (byte << 7)
        if parity & 1:
            crc ^= 0xC001
        start += 1
    return crc


@micropython.viper
def copy_bytes(target: ptr8, to: int, source: ptr8, start: int, count: int) -> int:
    """Copy upwards, without the allocation that a slice costs. Return where the copy ends."""
    end = start + count
    while start < end:
        target[to] = source[start]
        to += 1
        start += 1
    return to


@micropython.viper
def copy_bits(target: ptr8, to: int, source: ptr8, first_bit: int, count: int) -> int:
    """Pack bits into whole bytes, lowest bit first, padded with zeros. Return where they end."""
    done = 0
    while done < count:
        at = to + (done >> 3)
        if (done & 7) == 0:
            target[at] = 0
        bit = first_bit + done
        target[at] = target[at] | (((source[bit >> 3] >> (bit & 7)) & 1) << (done & 7))
        done += 1
    return to + ((count + 7) >> 3)


@micropython.viper
def run_timers(due: ptr8, waits_ms: ptr32, count: int, elapsed_ms: int) -> int:
    """Count every wait down, and mark those that are over. Return how many are marked."""
    marked = 0
    while count:
        count -= 1
        if waits_ms[count] > elapsed_ms:
            waits_ms[count] = waits_ms[count] - elapsed_ms
        else:
            waits_ms[count] = 0
            due[count] = 1
        marked += due[count]
    return marked


@micropython.viper
def next_marked(marks: ptr8, lanes: ptr8, lane: int, start: int, count: int) -> int:
    """The first index from `start` that is marked and in this lane; or -1."""
    while start < count:
        if marks[start] and lanes[start] == lane:
            return start
        start += 1
    return -1


@micropython.viper
def marked_lanes(marks: ptr8, lanes: ptr8, count: int) -> int:
    """A bit for each lane in which something is marked."""
    found = 0
    while count:
        count -= 1
        if marks[count]:
            found |= 1 << lanes[count]
    return found


@micropython.viper
def xor_bytes(data: ptr8, start: int, end: int) -> int:
    """The NMEA checksum."""
    checksum = 0
    while start < end:
        checksum ^= data[start]
        start += 1
    return checksum
