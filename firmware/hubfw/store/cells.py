"""Small states in FRAM. Each cell has two copies, and a write goes over the older one."""

from hubfw.bootcode import at_boot
from hubfw.drivers.fram import Fram
from hubfw.fast import crc16, put32
from hubfw.words import get32, seal

CELL_COUNT = 256
_FIRST_CELL_ADDRESS = 32
# Tag, state, generation, a spare byte, CRC.
_COPY_BYTES = 12


class Cells:
    def __init__(self, fram: Fram) -> None:
        self._fram = fram
        self._copy = bytearray(_COPY_BYTES)
        self.generations = bytearray(CELL_COUNT)

    @at_boot
    def load(self, cell: int) -> "tuple[int, int]":
        """Return its tag and state; zeros if it has none. A cell is loaded before it is saved."""
        both = bytearray(2 * _COPY_BYTES)
        self._fram.read_surely(_FIRST_CELL_ADDRESS + cell * len(both), both)
        good = [at for at in (0, _COPY_BYTES) if not crc16(both, at, at + _COPY_BYTES)]
        if not good:
            return 0, 0
        at = good[-1] if (both[good[-1] + 8] - both[good[0] + 8]) & 0xFF == 1 else good[0]
        self.generations[cell] = both[at + 8]
        return get32(both, at), get32(both, at + 4)

    def save(self, cell: int, tag: int, state: int, both: bool = True) -> bool:
        """Until `both` copies have it, damage to the newer one would bring back the past."""
        copy = self._copy
        generation = copy[8] = (self.generations[cell] + 1) & 0xFF
        put32(copy, 0, tag)
        put32(copy, 4, state)
        copy[9] = 0
        seal(copy, 0, _COPY_BYTES - 2)
        address = _FIRST_CELL_ADDRESS + (2 * cell + (generation & 1)) * _COPY_BYTES
        saved = self._fram.write(address, copy)
        if saved:
            self.generations[cell] = generation
        return self.save(cell, tag, state, False) if saved and both else saved
