"""Decides what a restored state is worth, and keeps its gist where a short restart spares it.

After a watchdog or exception restart the state is current: the processor's scratch registers hold
each unit's gist, and put right what a dead or absent FRAM has missed. After any other restart it is
aged, and so it is if there was no working FRAM and more than the trips lack room for a gist. It is
outdated if protection was given back while the FRAM could not record that.

The gists lie by position, so they are void while the next boot may have another configuration.
"""

from hubfw.bootcode import at_boot
from hubfw.codes import Cause
from hubfw.drivers.system import note_addresses, read_note, write_note
from hubfw.fast import next_marked
from hubfw.logic.context import AGED, CURRENT, OUTDATED, Context, Unit
from hubfw.store.files import read_if_there, replace_if_different
from hubfw.store.journal import Journal

# It holds the newest event in FRAM at the time, so it lapses by itself once the FRAM catches up.
_OUTDATED_FILE = "outdated.txt"
_ANY_EVENT = (1 << 30) - 1
_WORD_BITS = 30
# The lowest bits of the first word: the rest are whole, and they alone are to be believed.
_WHOLE = 1
_STORE_HAS_FAILED = 2
_FLAG_BITS = 2


class Retention:
    def __init__(self, context: Context, journal: "Journal | None") -> None:
        self._context = context
        self._journal = journal
        # Worked out once, because such an address is too large for a small int.
        self._addresses = note_addresses()
        self._words = [read_note(address) for address in self._addresses]
        self._marked_at = -1
        self._whole = 0
        count = len(context.units)
        self._has_gist = bytearray(count)
        self._places = bytearray(count)
        # Where there is no room for all, the larger go first: stages, foam, zones, then trips.
        used = [_FLAG_BITS] + [0] * (len(self._words) - 1)
        for bits in range(8, 0, -1):
            for unit in context.units:
                word = used.index(min(used))
                if bits == unit.GIST_BITS and used[word] + bits <= _WORD_BITS:
                    self._has_gist[unit.index] = 1
                    self._places[unit.index] = word << 5 | used[word]
                    used[word] += bits

    def restore(self, identity: int, boot_cause: int, watchdog_ms: int, fram_failed: bool) -> None:
        """`boot_cause` is Cause.NONE for a configuration that is not the current one."""
        context, journal = self._context, self._journal
        self._whole = _WHOLE if boot_cause else 0
        try:
            mark = int(read_if_there(_OUTDATED_FILE) or b"-1")
        except (OSError, ValueError):
            mark = -1
        if boot_cause not in (Cause.WATCHDOG, Cause.EXCEPTION):
            self._flip(0, self._words[0])
        is_current = self._words[0] & _WHOLE
        if is_current:
            context.away_ms = watchdog_ms * (boot_cause == Cause.WATCHDOG)
        for unit in context.units if not journal or self._words[0] & _STORE_HAS_FAILED else ():
            # A stale trip does no harm.
            if unit.GIST_BITS > 1 and not self._has_gist[unit.index]:
                is_current = False
        is_outdated = journal and mark >= journal.stored
        context.restored_is = CURRENT if is_current else OUTDATED if is_outdated else AGED
        if journal:
            journal.restore(identity, self._revive)
        else:
            for unit in context.units:
                if context.retains[unit.index]:
                    self._revive(unit, None)
        self._words = [0] * len(self._words)
        for unit in context.units:
            if self._has_gist[unit.index]:
                self._note(unit)
        for word in (2, 1):
            self._flip(word, 0)
        self._flip(0, self._whole | _STORE_HAS_FAILED * fram_failed)
        # A configuration that has no FRAM may be followed by one that finds the old states there.
        if not journal and any(context.retains):
            self._mark(_ANY_EVENT)
        elif journal and mark > journal.stored:
            # It lapses with this boot's first event, which is stored after the states.
            self._mark(journal.stored)

    def serve(self, is_leaving: bool = False) -> None:
        """After every scan."""
        context, journal = self._context, self._journal
        if self._words[0] & _WHOLE != (0 if is_leaving else self._whole):
            self._flip(0, _WHOLE)
        index = next_marked(context.unnoted, self._has_gist, 1, 0, len(self._places))
        while index >= 0:
            context.unnoted[index] = 0
            self._note(context.units[index])
            index = next_marked(context.unnoted, self._has_gist, 1, index, len(self._places))
        if journal and journal.failing:
            self._flip(0, ~self._words[0] & _STORE_HAS_FAILED)
            # One more may have been written, and only not read back.
            if context.retracting and self._marked_at != journal.stored + 1:
                self._mark(journal.stored + 1)
        elif (
            self._words[0] & _STORE_HAS_FAILED and journal and journal.stored == context.log.newest
        ):
            self._flip(0, _STORE_HAS_FAILED)

    def _noted(self, unit: Unit) -> int:
        place = self._places[unit.index]
        return self._words[place >> 5] >> (place & 31) & (1 << unit.GIST_BITS) - 1

    def _note(self, unit: Unit) -> None:
        change = unit.gist(unit.retained()) ^ self._noted(unit)
        if change:
            place = self._places[unit.index]
            self._flip(place >> 5, change << (place & 31))

    def _flip(self, word: int, bits: int) -> None:
        self._words[word] ^= bits
        write_note(self._addresses[word], self._words[word])

    @at_boot
    def _revive(self, unit: Unit, state: "int | None") -> None:
        if self._words[0] & _WHOLE and self._has_gist[unit.index]:
            gist, is_stale = self._noted(unit), self._words[0] & _STORE_HAS_FAILED > 0
            if state is None:
                state = unit.amended(unit.retained(), gist)
            elif unit.gist(state) != gist or is_stale:
                state = unit.amended(state, gist, is_stale)
        if state is not None:
            unit.restore(state)

    def _mark(self, newest_event: int) -> None:
        """A write to flash stops the processor, so this is done once for each failure, at most."""
        self._marked_at = newest_event
        try:
            replace_if_different(_OUTDATED_FILE, str(newest_event).encode())
        except OSError:
            pass
