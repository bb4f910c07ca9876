"""What an interlock can ask about a point, and the conditions that are made of such questions."""

from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.context import Unit

ON = 0x01  # Also: in alarm, active, released, wet.
HIGH = 0x02
HIGH_HIGH = 0x04
LOW = 0x08
LOW_LOW = 0x10
SHUT = 0x20
OPEN = 0x40
FAILED = 0x80  # The others cannot be known.
# A fact shifted by this is in doubt: it seems as its own bit says, and may yet turn out otherwise.
DOUBT = 8
ON_IN_DOUBT = ON << DOUBT
LIMITS_IN_DOUBT = (HIGH | HIGH_HIGH | LOW | LOW_LOW) << DOUBT


class Condition:
    """All of some groups of "any", or any of some groups of "all". A term is [point, facts, is].

    This is where it is decided what an unknown fact means. A failed one counts as the
    configuration says. One in doubt is taken as it seems, but the answer is then not `sure`, and
    nothing may start, and no trip end, on such an answer. Until the hub is on watch every fact is
    in doubt, except that of a point that is on.
    """

    def __init__(
        self, owner: "Unit", spec: Spec, failed_counts_as: bool, failure_acts: bool = False
    ) -> None:
        self.sure = True
        self.failures = 0  # Among the terms that the last answer needed.
        self._context = owner.context
        self._needs_all = spec["needs_all"]
        self._failed_counts_as = failed_counts_as
        self._failure_acts = failure_acts
        point_of = owner.context.point
        self._groups = tuple(
            tuple((point_of(number), mask, wanted > 0) for number, mask, wanted in group)
            for group in spec["groups"]
        )
        for group in self._groups:
            for term in group:
                owner.watch(term[0])

    def holds(self) -> bool:
        self.sure = True
        holds = self._evaluate(None)
        if not self.sure:
            self.sure = self._evaluate(not holds) == holds
        elif not self._groups:
            self.sure = self._context.on_watch
        return holds

    def _evaluate(self, doubt_counts_as: "bool | None") -> bool:
        needs_all, on_watch = self._needs_all, self._context.on_watch
        self.failures = 0
        for group in self._groups:
            # One term settles its group: a true one among "any", a false one among "all".
            settled = False
            for point, mask, wanted in group:
                known = point.facts
                truth = bool(known & mask) == wanted
                in_doubt = known >> DOUBT & mask if on_watch else known != ON
                # What has failed and is in doubt too, as an output on a dead chip, is not ignored.
                if known & FAILED and (self._failure_acts or not known & ON_IN_DOUBT):
                    truth = self._failed_counts_as
                    in_doubt = not on_watch
                    self.failures += 1
                if in_doubt:
                    self.sure = False
                    truth = truth if doubt_counts_as is None else doubt_counts_as
                if truth == needs_all:
                    settled = True
            if not settled:
                return not needs_all
        return needs_all
