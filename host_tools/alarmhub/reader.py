"""The half of the API that only reads a hub."""

import struct
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Self

from alarmhub.directory import Directory
from alarmhub.errors import AlarmhubError, StoreFailedError
from alarmhub.events import LogEvent, decode_event
from alarmhub.modbus import MAX_READ_REGISTERS, ModbusClient, ModbusError, SerialLine
from alarmhub.status import HEADER_REGISTERS, Header, PointStatus, Status
from alarmhub.transfer import Pieces, Progress, ignore_progress
from hubfw.link.addresses import (
    CRASH_TEXT_BYTES,
    EVENT_BYTES,
    MAP_VERSION,
    RECENT_EVENTS,
    REGISTERS_PER_POINT,
    RESERVED_FIRES,
    Discrete,
    Refusal,
    Register,
)
from hubfw.logic.signals import PORT_COUNT

# Reading across this many unused points costs less than asking again.
_POINT_GAP = 2
_EVENT_REGISTERS = EVENT_BYTES // 2


class HubReader:
    """Several hubs on one bus share a `ModbusClient`."""

    def __init__(self, bus: ModbusClient, unit: int = 1) -> None:
        self.bus = bus
        self.unit = unit
        self._directories: dict[str, Directory] = {}
        self.pieces = Pieces(bus)
        self._old_names: dict[tuple[int, int], list[tuple[int, Directory]]] = {}

    @classmethod
    def open(cls, port: str, unit: int = 1, baud: int = 19200, parity: str = "even") -> Self:
        return cls(ModbusClient(SerialLine(port, baud, parity)), unit)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bus.line.close()

    def read(self, address: int, count: int, progress: Progress = ignore_progress) -> bytes:
        """Any number of registers, in as many requests as it takes."""

        def move(first: int, registers: int) -> bytes:
            return self.bus.read_registers(self.unit, address + first, registers)

        data = b""
        for _, piece in self.pieces.run(count, move, MAX_READ_REGISTERS):
            data += piece
            progress(len(data), 2 * count)
        return data

    def header(self) -> Header:
        header = Header.decode(self.bus.read_registers(self.unit, 0, HEADER_REGISTERS))
        if header.map_version != MAP_VERSION:
            raise AlarmhubError(
                f"Unit {self.unit} has register map {header.map_version}, and this tool reads map "
                f"{MAP_VERSION}. Check that it is an alarmhub, and update this tool."
            )
        return header

    def remember(self, configuration_id: str, directory: Directory) -> None:
        """Spare the hub sending names that are known already."""
        self._directories[configuration_id] = directory

    def directory(self, header: Header | None = None) -> Directory:
        header = header or self.header()
        if header.configuration_id not in self._directories:
            packed = self.read(Register.DIRECTORY, (header.directory_bytes + 1) // 2)
            if self.header().configuration_id != header.configuration_id:
                raise StoreFailedError(f"Unit {self.unit} has just been reconfigured. Ask again.")
            self.remember(
                header.configuration_id, Directory.unpack(packed[: header.directory_bytes])
            )
        return self._directories[header.configuration_id]

    def point(self, name: str) -> PointStatus:
        point = self.directory().find(name)
        address = Register.POINTS + REGISTERS_PER_POINT * point.number
        return PointStatus.decode(point, self.read(address, REGISTERS_PER_POINT))

    def points(self, directory: Directory) -> tuple[PointStatus, ...]:
        size = 2 * REGISTERS_PER_POINT
        points = []
        for first, last in _runs(sorted(directory.points)):
            address = Register.POINTS + REGISTERS_PER_POINT * first
            data = self.read(address, REGISTERS_PER_POINT * (last - first + 1))
            points += [
                PointStatus.decode(directory.points[number], data[size * n : size * (n + 1)])
                for n, number in enumerate(range(first, last + 1))
                if number in directory.points
            ]
        return tuple(points)

    def status(self) -> Status:
        header = self.header()
        directory = self.directory(header)
        bits = self.bus.read_discretes(self.unit, Discrete.PINS, 16 * PORT_COUNT)
        inputs, outputs = (
            {pin.name: bool(bits >> pin.number & 1) for pin in directory.pins if pin.role == role}
            for role in ("input", "output")
        )
        points = self.points(directory)
        return Status(directory.ship, self.unit, header, points, inputs, outputs, self.last_crash())

    def last_crash(self) -> str | None:
        if not any(self.read(Register.CRASH_TEXT, 1)):
            return None
        text = self.read(Register.CRASH_TEXT, CRASH_TEXT_BYTES // 2)
        return text.rstrip(b"\0").decode(errors="replace").strip()

    def source(self, progress: Progress = ignore_progress) -> bytes:
        """The configuration file, exactly as it was written."""
        size = self.header().source_bytes
        if not size:
            raise AlarmhubError(f"Unit {self.unit} has no configuration. Push one.")
        try:
            return zlib.decompress(self.read(Register.SOURCE, (size + 1) // 2, progress))
        except zlib.error as error:
            raise AlarmhubError("The configuration came damaged. Try again.") from error

    def events(
        self, after: int = 0, header: Header | None = None, progress: Progress = ignore_progress
    ) -> Iterator[LogEvent]:
        """The events with a sequence number above `after` that the hub still has, oldest first."""
        header = header or self.header()
        newest, size = header.newest_event, header.stored_events or RECENT_EVENTS
        first = max(after, newest - size) + 1

        @cache
        def fires() -> dict[int, LogEvent]:
            copies = self._slots(header, size, RESERVED_FIRES) if header.stored_events else ()
            return {event.sequence: event for event in copies if event}

        if first > after + 1:
            yield from (fires()[number] for number in sorted(fires()) if after < number < first)
        sequence = first
        while sequence <= newest:
            slot = sequence % size
            for event in self._slots(header, slot, min(newest - sequence + 1, size - slot)):
                # A slot may be damaged, or have been written over since the header was read.
                if event and event.sequence == sequence:
                    yield event
                elif sequence in fires():
                    yield fires()[sequence]
                sequence += 1
                progress(sequence - first, newest - first + 1)

    def event(self, sequence: int, header: Header) -> LogEvent | None:
        """One event, if the hub still has it."""
        if sequence > header.newest_event:
            return None
        found = next(self._slots(header, sequence % (header.stored_events or RECENT_EVENTS), 1))
        return found if found and found.sequence == sequence else None

    def _slots(self, header: Header, slot: int, count: int) -> Iterator[LogEvent | None]:
        def move(first: int, events: int) -> bytes:
            address = Register.STORE + slot + first
            if not header.stored_events:
                address = Register.RECENT_EVENTS + (slot + first) * _EVENT_REGISTERS
            try:
                return self.bus.read_registers(self.unit, address, events * _EVENT_REGISTERS)
            except ModbusError as error:
                # A hub that has restarted with its FRAM dead has no such addresses.
                if error.code != Refusal.NOT_CARRIED_OUT and (
                    not header.stored_events or self.header().stored_events
                ):
                    raise
                raise StoreFailedError(
                    f"The FRAM of unit {self.unit} failed while its log was read. "
                    "Ask again for the events that it has in memory."
                ) from error

        @cache
        def names_at(boot: int) -> Directory:
            try:
                return self._directory_at(boot, header)
            except ModbusError as error:
                if error.code == Refusal.NOT_CARRIED_OUT:
                    # The flash has failed. That costs the events their names, and no more.
                    return Directory.unpack(b"")
                if not self.header().has_restarted_since(header.uptime_s, header.boot_id):
                    raise
                raise StoreFailedError(
                    f"Unit {self.unit} restarted while its log was read. Ask again."
                ) from error

        most = MAX_READ_REGISTERS // _EVENT_REGISTERS
        for _, data in self.pieces.run(count, move, most, _EVENT_REGISTERS):
            for at in range(0, len(data), EVENT_BYTES):
                record = data[at : at + EVENT_BYTES]
                yield decode_event(record, names_at)

    def _directory_at(self, boot: int, header: Header) -> Directory:
        """An event whose names the hub has dropped gets numbers, rather than today's names."""
        if boot == header.boot_count:
            return self.directory(header)
        key = (header.boot_count, header.old_names_bytes)
        if key not in self._old_names:
            data = self.read(Register.OLD_NAMES, header.old_names_bytes // 2)
            self._old_names = {key: list(_split_names(data))}
        known = [names for first_boot, names in self._old_names[key] if first_boot <= boot]
        return known[-1] if known else Directory.unpack(b"")


def _split_names(data: bytes) -> Iterator[tuple[int, Directory]]:
    while len(data) >= 4:
        first_boot, length = struct.unpack_from(">HH", data)
        try:
            names = Directory.unpack(data[4 : 4 + length])
        except AlarmhubError:
            # Damage in the flash costs those boots' events their names, and no more.
            names = Directory.unpack(b"")
        yield first_boot, names
        data = data[4 + length + length % 2 :]


def _runs(numbers: list[int]) -> list[tuple[int, int]]:
    """Group points into ranges that one request can fetch, so each point is read in one piece."""
    most = MAX_READ_REGISTERS // REGISTERS_PER_POINT
    runs: list[tuple[int, int]] = []
    for number in numbers:
        if runs and number - runs[-1][1] <= _POINT_GAP + 1 and number - runs[-1][0] < most:
            runs[-1] = (runs[-1][0], number)
        else:
            runs.append((number, number))
    return runs
