"""What ends in a restart: a new configuration, a firmware update, or a restart for its own sake."""

from hubfw.codes import Cause, Event, Flag, Number
from hubfw.link.addresses import MAX_CONFIGURATION_BYTES, Command, Register
from hubfw.link.table import Table
from hubfw.logic.context import Context
from hubfw.store.configuration import Configuration, is_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# An upload that has been left this long gives its memory back.
_UPLOAD_PATIENCE_S = 120
_HEADROOM_BYTES = 8192


class Service:
    """An upload is gathered in memory, because writing to flash stops the processor."""

    def __init__(self, context: Context, configuration: Configuration, table: Table) -> None:
        self.restart_cause = Cause.NONE
        self.received = 0
        self.is_bare = configuration.name is None
        self._context = context
        self._configuration = configuration
        self._table = table
        self._chunks: list[bytes] = []
        self._writing: Iterator[None] | None = None
        self._last_chunk_at_s = 0
        self._room_bytes = 0

    def make_room(self, free_bytes: int) -> None:
        """Say how much may be uploaded. The scan must never be the one to run short."""
        self._room_bytes = min(MAX_CONFIGURATION_BYTES, (free_bytes - _HEADROOM_BYTES) * 4 // 5)
        self._table.put(Register.FREE_KIB, min(free_bytes // 1024, 0xFFFF))

    def is_leaving(self) -> bool:
        return self._writing is not None or self.restart_cause > 0

    def blocker(self, despite_alarms: bool = False) -> int:
        """The cause for which the hub may not restart now, if any.

        `despite_alarms` passes over acknowledged plant alarms, or a wrong configuration whose alarm
        cannot clear could never be replaced.
        """
        context = self._context
        for unit in context.units:
            if unit.engaged():
                return Cause.ENGAGED
        for alert in context.alerts.standing:
            if alert.KIND == Flag.ALARM and (alert.attention or not despite_alarms):
                return Cause.ENGAGED
        return Cause.NONE

    def take_chunk(self, offset: int, data: bytearray, at: int, size: int) -> int:
        """A chunk may overlap what has come already, so resending one is harmless."""
        if self.is_leaving():
            return Cause.ENGAGED
        if not offset:
            self._drop_upload()
            cause = self.blocker(True)
            if cause:
                return cause
        if offset > self.received:
            return Cause.DAMAGED
        if offset + size > self._room_bytes:
            return Cause.TOO_LARGE
        self._last_chunk_at_s = self._context.log.uptime_s
        if offset + size > self.received:
            try:
                self._chunks.append(bytes(data[at + self.received - offset : at + size]))
                self.received = offset + size
            except MemoryError:
                self._drop_upload()
                return Cause.TOO_LARGE
        return Cause.NONE

    def begin(self, command: int, size: int, despite_alarms: bool = False) -> int:
        cause = Cause.ENGAGED if self.is_leaving() else self.blocker(despite_alarms)
        if cause:
            return cause
        if command != Command.CONFIGURE:
            self._restart(Cause.SERVICE if command == Command.SERVICE else Cause.COMMANDED)
            return Cause.NONE
        # Registers come in whole words, so an odd length was padded.
        if self._chunks and self.received == size + 1:
            self._chunks[-1] = self._chunks[-1][:-1]
            self.received = size
        if self.received != size or not is_whole(self._chunks, size):
            return Cause.DAMAGED
        self._writing = self._configuration.replace(self._chunks)
        return Cause.NONE

    def serve(self) -> None:
        """Once a scan, while an upload is held."""
        if self._writing is None:
            if self._context.log.uptime_s - self._last_chunk_at_s > _UPLOAD_PATIENCE_S:
                self._drop_upload()
            return
        # An alarm that comes meanwhile wins.
        cause = self.blocker(True)
        try:
            if not cause:
                next(self._writing)
                return
        except StopIteration:
            self._restart(Cause.NEW_CONFIGURATION)
        except (OSError, ValueError):
            cause = Cause.STORAGE_FAILED
        self._drop_upload()
        if cause:
            self._table.put(Register.RESULT_CAUSE, cause)
            point = self._context.point(Number.CONFIGURATION)
            point.record(Event.REFUSED, cause, Number.CONFIGURATION)

    def _restart(self, cause: int) -> None:
        self.restart_cause = cause
        self._context.point(Number.HUB).record(Event.RESTART, cause)

    def _drop_upload(self) -> None:
        self._chunks = []
        self._writing = None
        self.received = 0
