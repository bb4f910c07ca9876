"""The event log and the retained state in FRAM. It works between scans, a record at a time."""

from array import array

from hubfw.bootcode import at_boot
from hubfw.codes import Cause, Event, Number
from hubfw.drivers.fram import Fram
from hubfw.fast import copy_bytes, crc16, next_marked
from hubfw.link.addresses import EVENT_BYTES, RECENT_EVENTS, RESERVED_FIRES, STORED_EVENTS
from hubfw.logic.context import Context, Unit
from hubfw.logic.health import Part
from hubfw.store.cells import CELL_COUNT, Cells
from hubfw.store.eventlog import FIRE_EVENTS, NO_END
from hubfw.words import get16, get32, seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_LABEL = b"AHUB\x00\x01"  # The last two bytes are the version of this layout.
# The fire events lie straight after the ring, so that one slot number reaches both.
_RING_ADDRESS = 8192
_CONFIGURATION_CELL = 0
_NEXT_FIRE_CELL = 1
_FIRST_UNIT_CELL = 2
_SEARCH_STRIDE = RECENT_EVENTS
_CHECK_EVERY_S = 1
_UNKNOWN = -(1 << 30)
# The rest of the memory's ring is for fires.
_LONGEST_BACKLOG = RECENT_EVENTS - 8


class Journal:
    def __init__(self, fram: Fram, context: Context, part: Part) -> None:
        self.failing = False
        self.stored = 0  # The newest event that is safe.
        self._reported = self._booted_after = 0
        self._fram = fram
        self._context = context
        self._part = part
        self._cells = Cells(fram)
        self._record = bytearray(EVENT_BYTES)
        self._found: list[tuple[int, int]] = []  # The cells' tags and states, until `restore`.
        # For each cell, from `restore` on. A state is inverted while one copy may lack it.
        self._tags = self._saved = array("i")
        self._cell_of = bytearray(len(context.units))
        self._next_fire = self._next_unit = self._checked_at_s = self._covered = 0

    @at_boot
    def open(self, identity: int = -1) -> bool:
        """Find where the log left off. Return False for a dead chip, or a later format."""
        try:
            return self._build_picture(identity)
        except OSError:
            return False

    def _build_picture(self, identity: int) -> bool:
        label, log = bytearray(len(_LABEL) + 2), self._context.log
        self._fram.read(0, label)
        if crc16(label, 0, len(label)) or label[:4] != _LABEL[:4]:
            label[:6] = _LABEL
            seal(label, 0, 6)
            if not self._fram.write(0, label):
                return False
        if label[:6] != _LABEL:
            return False
        newest = max([self._sequence_in(slot) for slot in range(0, STORED_EVENTS, _SEARCH_STRIDE)])
        # A torn or lost record leaves a hole, so the search goes on past any.
        slot = newest
        while slot < newest + _SEARCH_STRIDE:
            slot += 1
            newest = max(newest, self._sequence_in(slot % STORED_EVENTS))
        last_boot = get16(self._record, 4) if self._sequence_in(newest % STORED_EVENTS) else 0
        self._build_cell_list(identity)
        if not self._fram.answers():
            return False
        log.boot_count = last_boot % 0xFFFF + 1
        log.newest = self.stored = self._covered = self._booted_after = newest
        log.full_at = newest + _LONGEST_BACKLOG
        return True

    def _build_cell_list(self, identity: int) -> None:
        """Read on until every unit's state is found. After a change, read them all."""
        context, load = self._context, self._cells.load
        found = self._found = [load(_CONFIGURATION_CELL), load(_NEXT_FIRE_CELL)]
        known, last_identity = found[_CONFIGURATION_CELL]
        missing = set(context.tags.values())
        end = CELL_COUNT if known and last_identity != identity else len(found) + len(context.tags)
        while len(found) < (CELL_COUNT if known and missing else end):
            found.append(load(len(found)))
            missing.discard(found[-1][0])

    def restore(self, identity: int, revive: "Callable[[Unit, int | None], None]") -> None:
        """A state stays in its cell, since a power cut could lose one that is being moved."""
        context, cells = self._context, self._cells
        found, self._found = self._found, []
        known, last_identity = found[_CONFIGURATION_CELL]
        self._next_fire = found[_NEXT_FIRE_CELL][1] % RESERVED_FIRES
        if known and last_identity != identity:
            context.point(Number.CONFIGURATION).record(Event.CONFIGURATION_CHANGED, 0, identity)
        unplaced = {tag: index for index, tag in context.tags.items()}
        free = []
        for cell in range(_FIRST_UNIT_CELL, len(found)):
            tag = found[cell][0]
            if tag in unplaced:
                self._cell_of[unplaced.pop(tag)] = cell
            else:
                free.append(cell)
                if tag:
                    # Left over from the last configuration, and not to come back in the next.
                    cells.save(cell, 0, 0)
        for index in sorted(context.tags):
            is_stored = self._cell_of[index]
            cell = self._cell_of[index] = is_stored or free.pop(0)
            revive(context.units[index], found[cell][1] if is_stored else None)
            context.unsaved[index] = 1
            found[cell] = (context.tags[index], ~found[cell][1] if is_stored else _UNKNOWN)
        in_use = found[: max(self._cell_of) + 1]
        cells.generations = cells.generations[: max(_FIRST_UNIT_CELL, len(in_use))]
        self._tags = array("i", [tag for tag, _ in in_use])
        self._saved = array("i", [state for _, state in in_use])
        cells.save(_CONFIGURATION_CELL, 1, identity)

    def newest_to_report(self) -> int:
        """An event is not reported before it is safe, unless it cannot be made so."""
        newest = self._context.log.newest if self.failing else self.stored
        self._reported = max(self._reported, newest)
        return self._reported

    def read_event(self, slot: int, into: bytearray, at: int) -> bool:
        """Return False if a dead chip hides it. What memory still holds comes from there."""
        log = self._context.log
        sequence = self._reported - (self._reported - slot) % STORED_EVENTS
        if slot < STORED_EVENTS and sequence > max(self._booted_after, log.newest - RECENT_EVENTS):
            copy_bytes(into, at, log.records, sequence % RECENT_EVENTS * EVENT_BYTES, EVENT_BYTES)
            return True
        self._fram.read(_RING_ADDRESS + slot * EVENT_BYTES, self._record)
        copy_bytes(into, at, self._record, 0, EVENT_BYTES)
        return not crc16(self._record, 0, EVENT_BYTES) or self._fram.answers() or self._note(False)

    def serve(self) -> bool:
        """Return whether there is more to do. States go first, then the events that led to them."""
        context = self._context
        log = context.log
        if log.uptime_s - self._checked_at_s >= _CHECK_EVERY_S:
            self._checked_at_s = log.uptime_s
            self._note(self._fram.answers())
        if self.failing:
            return self._note(False)
        if self.stored < self._covered:
            self._append(max(self.stored, log.newest - RECENT_EVENTS) + 1)
            return True
        index = next_marked(
            context.unsaved, context.retains, 1, self._next_unit, len(context.units)
        )
        self._next_unit = index + 1
        if index < 0:
            context.retracting -= context.retracting > 0
            self._covered = log.newest
            if self.stored == log.newest:
                log.full_at = log.newest + _LONGEST_BACKLOG
            return self.stored < self._covered
        self._save(index)
        return True

    def _note(self, worked: bool) -> bool:
        self.failing = not worked
        if not worked:
            self._context.log.full_at = NO_END
            # Once it is back, every state goes before the first event.
            self._covered, self._next_unit = self.stored, 0
            self._part.complain(Cause.STORAGE_FAILED)
        return worked

    @at_boot
    def _sequence_in(self, slot: int) -> int:
        record = self._record
        self._fram.read_surely(_RING_ADDRESS + slot * EVENT_BYTES, record)
        sequence = 0 if crc16(record, 0, EVENT_BYTES) else get32(record, 0)
        return sequence if sequence % STORED_EVENTS == slot else 0

    def _save(self, index: int) -> None:
        context = self._context
        cell, state = self._cell_of[index], context.units[index].retained()
        saved = self._saved[cell]
        if state == saved:
            context.unsaved[index] = 0
        elif self._note(self._cells.save(cell, self._tags[cell], state, False)):
            # The next round writes the other copy.
            self._saved[cell] = state if saved == ~state else ~state
        else:
            # It may have been written, and only not read back.
            self._saved[cell] = _UNKNOWN

    def _append(self, sequence: int) -> None:
        records, at = self._context.log.records, sequence % RECENT_EVENTS * EVENT_BYTES
        if sequence > self.stored + 1:
            # Beyond a hole, `open` would miss a run that has yet to reach a slot that it looks at.
            newest = self._context.log.newest
            if not self._write((newest - newest % _SEARCH_STRIDE) % STORED_EVENTS, 0):
                return
        if records[at + 16] in FIRE_EVENTS and self._write(STORED_EVENTS + self._next_fire, at):
            self._next_fire = (self._next_fire + 1) % RESERVED_FIRES
            self._cells.save(_NEXT_FIRE_CELL, 1, self._next_fire)
        if self._write(sequence % STORED_EVENTS, at):
            self.stored = sequence
            self._context.log.full_at += 1

    def _write(self, slot: int, at: int) -> bool:
        copy_bytes(self._record, 0, self._context.log.records, at, EVENT_BYTES)
        return self._note(self._fram.write(_RING_ADDRESS + slot * EVENT_BYTES, self._record))
