"""MCP23S17: sixteen pins on SPI, read back in every scan."""

import micropython
from machine import SPI, Pin

from hubfw.codes import Cause
from hubfw.fast import copy_bytes, ptr8
from hubfw.logic.health import Part
from hubfw.logic.signals import UNREAD, Signals

_WRITE = 0x40
_READ = 0x41
_IODIR = 0x00
_IOCON = 0x0A
_GPPU = 0x0C
_GPIO = 0x12
_OLAT = 0x14
_USE_ADDRESS_PINS = 0x0808
# Kept in the unused output latches of input pins, so that even a chip with no outputs reads back
# differently from one that has been reset.
_SIGNATURE = 0x5AA5


class Mcp23s17Bank:
    """All the expanders; chip n is port n. A chip that reads as last time needs no more thought."""

    def __init__(
        self,
        spi: SPI,
        selects: "list[Pin]",
        addresses: "list[int]",
        signals: Signals,
        parts: "list[Part]",
    ) -> None:
        self._transfer = spi.write_readinto
        self._send = spi.write
        self._selects = selects
        self._addresses = addresses
        self._signals = signals
        self._parts = parts
        self._command = bytearray(4)
        # The address pointer wraps, so one read gives the pins, the latches and the directions.
        self._requests = [bytes((_READ | a << 1, _GPIO, 0, 0, 0, 0, 0, 0)) for a in addresses]
        self._reply = bytearray(8)
        self._last_good = bytearray(8 * len(addresses))
        self._latches = [0] * len(addresses)
        self._doubtful = 0xFF
        for chip in range(len(addresses)):
            self._enable_addressing(chip)
            self._set_up(chip)

    def read(self) -> None:
        changed = self._poll(self._reply, self._last_good, len(self._latches)) | self._doubtful
        self._doubtful = 0
        for chip in range(len(self._latches) if changed else 0):
            if changed >> chip & 1:
                self._examine(chip)

    def write(self, ports: int) -> None:
        for chip in range(len(self._latches)):
            # On a chip with no outputs the latch alone shows a reset, and a write would hide that.
            if ports >> chip & 1 and self._signals.ports[chip].output_mask:
                self._write_latch(chip)

    @micropython.viper
    def _poll(self, reply: ptr8, last_good: ptr8, left: int) -> int:
        """Return a bit for each chip whose reply has changed."""
        transfer = self._transfer
        reply_buffer = self._reply
        changed = 0
        while left:
            left -= 1
            select = self._selects[left]
            select(0)
            transfer(self._requests[left], reply_buffer)
            select(1)
            at = 2
            while at < 8:
                if reply[at] != last_good[8 * left + at]:
                    changed |= 1 << left
                at += 1
        return changed

    def _examine(self, chip: int) -> None:
        port, reply = self._signals.ports[chip], self._reply
        if not self._read_back(chip):
            # A neighbour that was reset may have talked over it.
            self._enable_addressing(chip)
            if not self._read_back(chip):
                self._signals.put_levels(port, UNREAD)
                self._doubtful |= 1 << chip
                self._set_up(chip)
                alive = self._read_back(chip)
                self._parts[chip].complain(Cause.CHIP_RESET if alive else Cause.CHIP_DEAD)
                return
        copy_bytes(self._last_good, 8 * chip, reply, 0, 8)
        self._signals.put_levels(port, (reply[2] | reply[3] << 8) & port.input_mask)

    def _read_back(self, chip: int) -> bool:
        reply, select = self._reply, self._selects[chip]
        select(0)
        self._transfer(self._requests[chip], reply)
        select(1)
        inputs = 0xFFFF ^ self._signals.ports[chip].output_mask
        return (
            reply[4] | reply[5] << 8 == self._latches[chip] and reply[6] | reply[7] << 8 == inputs
        )

    def _enable_addressing(self, chip: int) -> None:
        # A chip fresh from reset answers to address 0, or (an erratum) to 4 to 7 if its A2 is high.
        self._write_pair(chip, 0, _IOCON, _USE_ADDRESS_PINS)
        self._write_pair(chip, 4, _IOCON, _USE_ADDRESS_PINS)

    def _set_up(self, chip: int) -> None:
        inputs = 0xFFFF ^ self._signals.ports[chip].output_mask
        # Levels before directions, or an active-low relay would pull in for a moment.
        self._write_latch(chip)
        self._write_pair(chip, self._addresses[chip], _GPPU, inputs)
        self._write_pair(chip, self._addresses[chip], _IODIR, inputs)

    def _write_latch(self, chip: int) -> None:
        port = self._signals.ports[chip]
        latch = self._latches[chip] = port.drive | _SIGNATURE & ~port.output_mask
        self._write_pair(chip, self._addresses[chip], _OLAT, latch)
        # What the next poll is to find, if the write took.
        seen, at = self._last_good, 8 * chip
        pins = (seen[at + 2] | seen[at + 3] << 8) & ~port.output_mask | port.drive
        seen[at + 2], seen[at + 3] = pins & 0xFF, pins >> 8
        seen[at + 4], seen[at + 5] = latch & 0xFF, latch >> 8

    def _write_pair(self, chip: int, address: int, register: int, value: int) -> None:
        command, select = self._command, self._selects[chip]
        command[0] = _WRITE | address << 1
        command[1] = register
        command[2] = value & 0xFF
        command[3] = value >> 8
        select(0)
        self._send(command)
        select(1)
