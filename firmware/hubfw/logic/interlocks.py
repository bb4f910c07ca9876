"""Interlocks: the last word on an output, whatever order, mode or sequence wants it on."""

from hubfw.codes import Cause, Gist, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, PlantAlarm
from hubfw.logic.context import Context, Unit
from hubfw.logic.facts import Condition
from hubfw.logic.guarded import GuardedOutput
from hubfw.logic.timers import AT_REST, count_down
from hubfw.spec import Spec


class Interlock(Unit):
    """Steps after everything that it looks at, and holds its outputs off in that same scan."""

    def __init__(self, context: Context, spec: Spec, outputs: "list[GuardedOutput]") -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self._outputs = outputs
        for output in self._outputs:
            output.guards += (self,)

    def refuses(self, output: GuardedOutput) -> bool:
        """Whether an order for it is to be turned down. In doubt, what runs may run on."""
        known = self.point.facts
        return bool(known & facts.ON or (known and not output.is_running()))

    def trips(self) -> bool:
        """Whether its valves are to be shut, and not only kept from opening."""
        return False

    def allows(self, output: GuardedOutput) -> bool:
        """Whether it may be on now."""
        return not self.refuses(output)

    def _show(self, active: bool, sure: bool = True) -> None:
        self.point.set_facts(facts.ON * active | facts.ON_IN_DOUBT * (not sure))
        self.point.set_state(State.ACTIVE if active else State.NORMAL)
        for output in self._outputs:
            output.consult_guards()


class Permit(Interlock):
    def __init__(self, context: Context, spec: Spec, outputs: "list[GuardedOutput]") -> None:
        super().__init__(context, spec, outputs)
        acts = spec["if_input_fails"] == "act"
        self._condition = Condition(self, spec, not acts, acts)

    def step(self, elapsed_ms: int) -> int:
        self._show(not self._condition.holds(), self._condition.sure)
        return AT_REST


class Trip(Interlock):
    """Raises an alarm. With outputs it also stops them, until a reset finds the cause gone."""

    def __init__(self, context: Context, spec: Spec, outputs: "list[GuardedOutput]") -> None:
        super().__init__(context, spec, outputs)
        self.latched = False
        self.GIST_BITS = Gist.TRIP if outputs else 0
        acts = spec["if_input_fails"] == "act"
        self._condition = Condition(self, spec, acts, acts)
        self._alarm = PlantAlarm(self.point, PLANT)
        self._reset_wanted = False
        context.retain(self, spec["tag"])

    def retained(self) -> int:
        return int(self.latched)

    def restore(self, state: int) -> None:
        # A new configuration may have made a plain alarm of it.
        self.latched = state > 0 and bool(self._outputs)

    def reset(self) -> None:
        self._reset_wanted = self.latched

    def step(self, elapsed_ms: int) -> int:
        context, condition = self.context, self._condition
        holds = condition.holds()
        if self._reset_wanted and condition.sure and not holds:
            self.latched = False
        # It waits for zones that have yet to decide on the same reset, if it hangs on them.
        if condition.sure or not context.zones_resetting:
            self._reset_wanted = False
        # Until the hub is on watch its inputs are unread, which is no failure.
        active = self.latched or (holds and (context.on_watch or condition.sure))
        # Doubt ends no alarm.
        active = active or (not self._outputs and self._alarm.present and not condition.sure)
        self.latched = active and bool(self._outputs)
        cause = Cause.TRIPPED if self._outputs else Cause.CONDITION_MET
        self._alarm.update(cause if active else Cause.NONE)
        self._show(active, not self._reset_wanted if self.latched else condition.sure)
        return 0 if self._reset_wanted else AT_REST

    def trips(self) -> bool:
        return bool(self.point.facts & facts.ON)


class Exclusive(Interlock):
    """At most one is on, or for valves, not shut. The first to ask holds it."""

    def __init__(self, context: Context, spec: Spec, outputs: "list[GuardedOutput]") -> None:
        super().__init__(context, spec, outputs)
        self._valves = [None if n is None else context.point(n) for n in spec["valves"]]
        self._valves_fail_open = spec["if_input_fails"] == "act"
        self._pause_ms = self._pause_left_ms = spec["pause_ms"]
        self._holder: GuardedOutput | None = None
        others = [guard.point for output in outputs for guard in output.guards if guard is not self]
        for point in others + [valve for valve in self._valves if valve]:
            self.watch(point)
        for output in outputs:
            if self not in output.port.owners:
                output.port.owners += (self,)

    def refuses(self, output: GuardedOutput) -> bool:
        for index in range(len(self._outputs)):
            other, valve = self._outputs[index], self._valves[index]
            if other is output:
                continue
            if other is self._holder and other.mode:
                return True
            if valve is None:
                # A dead chip may be holding it on.
                if other.port.lost and not output.is_running():
                    return True
            elif valve.facts & facts.FAILED:
                if self._valves_fail_open:
                    return True
            # One that only asks to open is no bar. A failing pot puts both ends in doubt.
            elif not valve.facts & facts.SHUT or valve.facts >> facts.DOUBT & facts.OPEN:
                return True
        return False

    def allows(self, output: GuardedOutput) -> bool:
        return output is self._holder and not self._pause_left_ms

    def step(self, elapsed_ms: int) -> int:
        self._pause_left_ms = count_down(self._pause_left_ms, elapsed_ms)
        holder = self._holder
        if holder and (not holder.mode or holder.refuser()):
            self._holder = None
            if self._valves[self._outputs.index(holder)] is None and not self._pause_left_ms:
                self._pause_left_ms = self._pause_ms
        if self.context.on_watch:
            for output in self._outputs:
                if self._holder is None and output.mode and not output.refuser():
                    self._holder = output
        sure = True
        for output in self._outputs:
            sure = sure and not output.port.lost
        self._show(self._holder is not None and not self._pause_left_ms, sure)
        return self._pause_left_ms or AT_REST
