"""Everything that a Modbus client can read."""

import os

from hubfw.codes import FIRMWARE_NUMBER
from hubfw.fast import copy_bits, copy_bytes, put16, put32
from hubfw.link.addresses import (
    CRASH_TEXT_BYTES,
    EVENT_BYTES,
    HEAD_REGISTERS,
    MAP_VERSION,
    RESERVED_FIRES,
    STORED_EVENTS,
    Discrete,
    Refusal,
    Register,
)
from hubfw.logic.controller import Controller
from hubfw.logic.signals import ANALOG_COUNT, PORT_COUNT
from hubfw.store.configuration import Configuration
from hubfw.store.journal import Journal
from hubfw.store.names import read_names
from hubfw.words import get16


class Table:
    def __init__(
        self,
        controller: Controller,
        configuration: Configuration,
        journal: "Journal | None",
        crash: bytes,
    ) -> None:
        self._controller = controller
        self._configuration = configuration
        self._journal = journal
        self._head = bytearray(2 * HEAD_REGISTERS)
        self.put(Register.MAP_VERSION, MAP_VERSION)
        self.put(Register.FIRMWARE, FIRMWARE_NUMBER)
        self.put(Register.BOOT_COUNT, controller.context.log.boot_count)
        self._head[2 * Register.BOOT_ID : 2 * Register.BOOT_ID + 4] = os.urandom(4)
        self.put(Register.CONFIGURATION_ID, configuration.identity >> 16)
        self.put(Register.CONFIGURATION_ID + 1, configuration.identity & 0xFFFF)
        self.put(Register.DIRECTORY_BYTES, configuration.directory_bytes)
        self.put(Register.SOURCE_BYTES, configuration.source_bytes)
        self._areas = (
            (Register.POINTS, controller.context.registers),
            (0, self._head),
            (Register.CRASH_TEXT, bytearray(crash + bytes(CRASH_TEXT_BYTES - len(crash)))),
            (Register.RECENT_EVENTS, controller.context.log.records),
        )

    def put(self, address: int, value: int) -> None:
        put16(self._head, 2 * address, value)

    def count_frame(self, good: bool) -> None:
        address = Register.GOOD_FRAMES if good else Register.BAD_FRAMES
        self.put(address, get16(self._head, 2 * address) + 1)

    def read_registers(self, address: int, count: int, reply: bytearray, at: int) -> int:
        if address < HEAD_REGISTERS:
            self._refresh(address, address + count)
        for first, data in self._areas:
            offset = 2 * (address - first)
            if offset >= 0 and offset + 2 * count <= len(data):
                copy_bytes(reply, at, data, offset, 2 * count)
                return 0
        if Register.STORE <= address < Register.SOURCE:
            return self._read_store(address - Register.STORE, 2 * count, reply, at)
        self._controller.context.litter += 1
        try:
            content = self._read_flash(address, 2 * count)
        except OSError:
            return Refusal.NOT_CARRIED_OUT
        if content is None:
            return Refusal.ILLEGAL_ADDRESS
        reply[at : at + 2 * count] = content + bytes(2 * count - len(content))
        return 0

    def read_discretes(self, address: int, count: int, reply: bytearray, at: int) -> int:
        if address + count > Discrete.END:
            return Refusal.ILLEGAL_ADDRESS
        context = self._controller.context
        for index in range(PORT_COUNT if address < Discrete.ALARMS else 0):
            bits = context.signals.ports[index].on_bits()
            put16(context.discretes, 2 * index, bits << 8 | bits >> 8)
        copy_bits(reply, at, context.discretes, address, count)
        return 0

    def _read_store(self, slot: int, size: int, reply: bytearray, at: int) -> int:
        events = size // EVENT_BYTES
        if (
            not self._journal
            or size % EVENT_BYTES
            or slot + events > STORED_EVENTS + RESERVED_FIRES
        ):
            return Refusal.ILLEGAL_ADDRESS
        for index in range(events):
            if not self._journal.read_event(slot + index, reply, at + index * EVENT_BYTES):
                return Refusal.NOT_CARRIED_OUT
        return 0

    def _read_flash(self, address: int, size: int) -> "bytes | None":
        configuration = self._configuration
        if address >= Register.OLD_NAMES:
            offset, length = (
                address - Register.OLD_NAMES,
                get16(self._head, 2 * Register.OLD_NAMES_BYTES),
            )
            return read_names(2 * offset, size) if 2 * offset + size <= length else None
        start, length = configuration.directory_at, configuration.directory_bytes
        offset = 2 * (address - Register.DIRECTORY)
        if address >= Register.SOURCE:
            start, length = start + length, configuration.source_bytes
            offset = 2 * (address - Register.SOURCE)
        if offset < 0 or offset + size > length + (length & 1):
            return None
        return configuration.read(start + offset, min(size, length - offset))

    def _refresh(self, first: int, end: int) -> None:
        """Bring up to date what changes too often to be written as it happens."""
        controller, head, journal = self._controller, self._head, self._journal
        context = controller.context
        if first < Register.ANALOG:
            log = context.log
            durable = journal and not journal.failing
            put16(head, 2 * Register.FLAGS, context.alerts.flags())
            put16(head, 2 * Register.ALERT_NUMBER, context.alerts.number)
            put16(head, 2 * Register.UPTIME_MS, log.uptime_ms)
            put16(head, 2 * Register.STORED_EVENTS, STORED_EVENTS if durable else 0)
            put32(head, 2 * Register.UPTIME_S, log.uptime_s)
            put32(head, 2 * Register.UTC_S, log.utc_s())
            newest = journal.newest_to_report() if journal else log.newest
            put32(head, 2 * Register.NEWEST_EVENT, newest)
        analogs = context.signals.analogs
        for address in range(max(first, Register.ANALOG), min(end, Register.ANALOG + ANALOG_COUNT)):
            put16(head, 2 * address, analogs[4 * (address - Register.ANALOG)])
        if end > Register.DISABLE_MINUTES:
            for index in range(len(controller.zones)):
                self.put(
                    Register.DISABLE_MINUTES + index, controller.zones[index].minutes_disabled()
                )
            for index in range(len(controller.valves)):
                self.put(Register.VALVE_ORDERS + index, controller.valves[index].target // 10)
