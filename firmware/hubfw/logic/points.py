"""A point is anything the hub reports on: a zone, a valve, a chip, the mains."""

from hubfw.codes import NO_VALUE, Cause, Flag
from hubfw.fast import put16, put_bit
from hubfw.link.addresses import REGISTERS_PER_POINT, Discrete

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.alerts import Alert
    from hubfw.logic.context import Context

_BYTES = 2 * REGISTERS_PER_POINT


class Point:
    """An event, or a change of its state or facts, wakes the units that watch it."""

    def __init__(self, context: "Context", number: int) -> None:
        self.context = context
        self.number = number
        self.state = self.value = self.facts = 0
        self.paid_up_at_s = 0  # For the log's watch on chatter.
        self.alerts: tuple[Alert, ...] = ()
        self.watchers: tuple[int, ...] = ()

    def notify(self) -> None:
        due = self.context.due
        for index in self.watchers:
            due[index] = 1

    def record(self, event: int, cause: int = Cause.NONE, value: int = 0) -> None:
        self.context.ration -= 1
        self.context.log.offer(event, self, cause, value)
        self.notify()

    def set_state(self, state: int) -> None:
        if state != self.state:
            self.state = state
            put16(self.context.registers, _BYTES * self.number, state)
            self.notify()

    def set_facts(self, facts: int) -> None:
        if facts != self.facts:
            self.facts = facts
            self.notify()

    def set_value(self, value: int) -> None:
        if value != self.value:
            self.value = value
            shown = NO_VALUE if value < NO_VALUE else value if value < 32767 else 32767
            put16(self.context.registers, _BYTES * self.number + 6, shown)

    def set_extra(self, extra: int) -> None:
        put16(self.context.registers, _BYTES * self.number + 8, extra)

    def publish_alerts(self) -> None:
        """Show all standing alerts as flags, and the cause of the gravest."""
        flags = cause = 0
        gravest = Flag.UNACKNOWLEDGED
        for alert in self.alerts:
            if alert.standing:
                flags |= alert.flags()
                if gravest > alert.KIND:
                    gravest, cause = alert.KIND, alert.cause
        context, number = self.context, self.number
        put16(context.registers, _BYTES * number + 2, flags)
        put16(context.registers, _BYTES * number + 4, cause)
        put_bit(context.discretes, Discrete.ALARMS + number, flags & (Flag.FIRE | Flag.ALARM))
        put_bit(context.discretes, Discrete.FAULTS + number, flags & Flag.FAULT)
        put_bit(context.discretes, Discrete.WARNINGS + number, flags & Flag.WARNING)
