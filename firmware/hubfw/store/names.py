"""Keeps every directory that the stored events were logged under, so they keep their labels."""

import os
import struct

from hubfw.bootcode import at_boot
from hubfw.link.addresses import WINDOW_BYTES

_NAMES_FILE = "names.bin"
_DRAFT_FILE = "names.new"
_LEAST_BYTES = 64


def read_names(at: int, count: int) -> bytes:
    with open(_NAMES_FILE, "rb") as file:
        file.seek(at)
        return file.read(count)


@at_boot
def keep_names(directory: bytes, boot_count: int) -> int:
    """Add the directory if it is new, dropping the oldest ones to make room. Return the size."""
    size = os.stat(_NAMES_FILE)[6] if _NAMES_FILE in os.listdir() else 0
    starts: list[int] = []
    at = first_boot = length = 0
    # No directory is that short, and a file of zeros must not fill the memory with places.
    while at + 4 <= size and (not starts or length >= _LEAST_BYTES):
        starts.append(at)
        first_boot, length = struct.unpack(">HH", read_names(at, 4))
        at += 4 + length + (length & 1)
    # A damaged length must not ask for all the memory.
    may_be_same = starts and first_boot <= boot_count and length == len(directory)
    if may_be_same and read_names(starts[-1] + 4, length) == directory:
        return size
    entry = struct.pack(">HH", boot_count, len(directory)) + directory + bytes(len(directory) & 1)
    # A damaged file is begun afresh.
    kept = [start for start in starts if at == size and size - start + len(entry) <= WINDOW_BYTES]
    first = kept[0] if kept else size
    with open(_DRAFT_FILE, "wb") as file:
        for piece in range(first, size, 2048):
            file.write(read_names(piece, 2048))
        file.write(entry)
    os.rename(_DRAFT_FILE, _NAMES_FILE)
    return size - first + len(entry)
