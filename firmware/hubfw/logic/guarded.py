"""An output that interlocks have the last word on."""

from hubfw.codes import State
from hubfw.logic import facts
from hubfw.logic.context import Unit
from hubfw.logic.points import Point
from hubfw.logic.signals import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.interlocks import Interlock


class GuardedOutput(Output):
    """`mode` is what its owner wants. The pin follows that only while every guard allows."""

    def __init__(self, owner: Unit, pin: "list[int]", point: "Point | None" = None) -> None:
        super().__init__(*owner.context.signals.claim(pin, owner))
        self.guards: tuple[Interlock, ...] = ()
        self.tripped = False
        # The interlock that turned it down while it was wanted. The owner clears this.
        self.refused_by = 0
        self._owner = owner
        self._point = point
        self._drive(False)

    def set(self, mode: int) -> None:
        if mode != self.mode:
            self.mode = mode
            # The guards step later in this scan. Until they have, the answer is no.
            self._drive(bool(mode) and not self.guards)
            for guard in self.guards:
                guard.wake()

    def is_driven(self) -> bool:
        return bool(self.port.steady & self.mask)

    def is_running(self) -> bool:
        """Whether the pin is on. That follows `is_driven` at the end of the scan."""
        return bool((self.port.drive ^ self.port.inverted) & self.mask)

    def refuser(self) -> int:
        """The point of the interlock that would turn down an order for it, or 0."""
        for guard in self.guards:
            if guard.refuses(self):
                return guard.point.number
        return 0

    def consult_guards(self) -> None:
        # A valve may hear of a refusal some scans later, and stays stopped until then.
        is_refused = self.refused_by and not self._point
        allowed, tripped = bool(self.mode and not is_refused), False
        for guard in self.guards:
            allowed = allowed and guard.allows(self)
            tripped = tripped or guard.trips()
        if self.mode and not allowed and not self.refused_by:
            self.refused_by = self.refuser()
        if self.refused_by or tripped != self.tripped or allowed != self.is_driven():
            self.tripped = tripped
            self._drive(allowed)
            self._owner.wake()

    def publish(self) -> None:
        point, on = self._point, self.is_driven()
        if point and self.port.lost:
            point.set_facts(facts.FAILED | facts.ON_IN_DOUBT)
            point.set_state(State.FAILED)
        elif point:
            point.set_facts(facts.ON if on else 0)
            point.set_state(State.ON if on else State.OFF)

    def _drive(self, on: bool) -> None:
        self.show(on)
        self.publish()
