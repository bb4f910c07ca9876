"""A watched value: its sensors, its limits, and the checks of one signal against another."""

from hubfw.codes import NO_VALUE, Cause, Event, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, Fault, PlantAlarm, StandingWarning
from hubfw.logic.context import SENSORS, Context, Unit
from hubfw.logic.crosschecks import CrossChecks
from hubfw.logic.facts import Condition
from hubfw.logic.timers import MINUTE_MS, Delay, count_down, sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.spec import Spec

# A reading past the top of a wide range must still fit a register and an event.
_MOST = 32767
# For each limit, gravest first: its key, which way it faces, and what passing it means.
_LIMITS = (
    ("high_high", 1, facts.HIGH_HIGH | facts.HIGH, Cause.HIGH_HIGH),
    ("low_low", -1, facts.LOW_LOW | facts.LOW, Cause.LOW_LOW),
    ("high", 1, facts.HIGH, Cause.HIGH),
    ("low", -1, facts.LOW, Cause.LOW),
)


class Limit(Delay):
    def __init__(self, spec: Spec, kind: "tuple[str, int, int, int]") -> None:
        super().__init__(spec["delay_ms"])
        self.kind = kind
        self.level = kind[1] * spec["limits"][kind[0]]


class Value(Unit):
    LANE = SENSORS

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.point.set_facts(facts.LIMITS_IN_DOUBT)
        self.lowest, self.highest = spec["range"]
        self.hand_value = NO_VALUE
        self.hand_left_ms = 0
        self._is_an_order = spec["is_an_order"]
        self._hand_ms = spec["hand_value_ms"]
        self._sensors = tuple(
            Transmitter(self, spec[key], spec["scale"])
            for key in ("sensor", "twin")
            if spec[key] is not None
        )
        self._limits = tuple(
            Limit(spec, kind) for kind in _LIMITS if spec["limits"][kind[0]] is not None
        )
        self._hysteresis = spec["hysteresis"]
        self._only_while = spec["only_while"] and Condition(self, spec["only_while"], True)
        self._checks = CrossChecks(self, self.point, spec) if spec["has_checks"] else None
        self._alarm = PlantAlarm(self.point, PLANT)
        self._fault = Fault(self.point, PLANT)
        self._warning = StandingWarning(self.point)
        context.retain(self, spec["tag"])

    def retained(self) -> int:
        if self.hand_value == NO_VALUE:
            return 0
        return self.hand_left_ms // MINUTE_MS << 16 | self.hand_value & 0xFFFF

    def restore(self, state: int) -> None:
        value = (state & 0xFFFF ^ 0x8000) - 0x8000
        # A new configuration may have given it another range.
        if state >> 16 and self.lowest <= value <= self.highest:
            self.hand_value = value
            self.hand_left_ms = (state >> 16) * MINUTE_MS

    def sensors_have_failed(self) -> bool:
        return bool(self._sensors[0].fault and self._sensors[-1].fault)

    def enter(self, value: int, source: int) -> None:
        """Stand in for the failed sensors with `value`, or with NO_VALUE stop doing so."""
        if value != NO_VALUE or self.hand_value != NO_VALUE:
            self.point.record(Event.HAND_VALUE, source, value)
        self.hand_value = value
        self.hand_left_ms = self._hand_ms + self.owed_ms()
        self.wake()

    def step(self, elapsed_ms: int) -> int:
        main, twin = self._sensors[0], self._sensors[-1]
        wait_ms = main.step(elapsed_ms)
        if twin is not main:
            wait_ms = sooner(wait_ms, twin.step(elapsed_ms))
        self._fault.update(main.fault or (twin.fault and Cause.TWIN_FAILED))
        if self.hand_value != NO_VALUE:
            self.hand_left_ms = count_down(self.hand_left_ms, elapsed_ms)
            if main.usable or twin.usable or not self.hand_left_ms:
                self.enter(NO_VALUE, Cause.NONE if self.hand_left_ms else Cause.EXPIRED)
            wait_ms = sooner(sooner(wait_ms, MINUTE_MS), self.hand_left_ms)
        self._warning.update(Cause.NONE if self.hand_value == NO_VALUE else Cause.BY_HAND)
        first = main.value if main.usable else twin.value if twin.usable else self.hand_value
        second = twin.value if twin.usable else first
        if first > _MOST or second > _MOST:
            first, second = min(first, _MOST), min(second, _MOST)
        if self._is_an_order and first != self.point.value:
            self.point.notify()
        self.point.set_value(first)
        sure = main.fault > 0 or main.is_sound()
        sure = sure and (twin is main or twin.fault > 0 or twin.is_sound())
        if self._checks:
            own_ms = self._checks.step(first, second, main.usable, elapsed_ms, sure)
            wait_ms = sooner(wait_ms, own_ms)
        if first == NO_VALUE:
            # An alarm that stood goes on standing: nothing says that its cause has gone.
            has_failed = self.sensors_have_failed()
            self.point.set_facts(facts.FAILED if has_failed else facts.LIMITS_IN_DOUBT)
            self.point.set_state(State.FAILED if has_failed else State.STARTING)
            return wait_ms
        return self._judge(first, second, sure, elapsed_ms, wait_ms)

    def _judge(self, first: int, second: int, sure: bool, elapsed_ms: int, wait_ms: int) -> int:
        condition = self._only_while
        watched = not condition or condition.holds()
        may_be_watched = watched or not condition.sure
        known = doubted = cause = 0
        value = first
        for limit in self._limits:
            _, sign, own_facts, own_cause = limit.kind
            # Of two sensors, the one nearer to the limit is believed.
            reading = first if sign * first > sign * second else second
            level = limit.level if limit.left_ms else limit.level - self._hysteresis
            is_past = sign * reading >= level
            acts = watched and is_past
            # Doubt ends no alarm, and only halts a delay.
            is_kept = limit.left_ms >= 0 and may_be_watched and (is_past or not sure)
            if limit.step(acts or is_kept, elapsed_ms * acts):
                known |= own_facts
                if not cause:
                    cause, value = own_cause, reading
            elif is_past and may_be_watched:
                doubted |= own_facts
                wait_ms = sooner(wait_ms, limit.left_ms)
        if known & facts.HIGH and known & facts.LOW and not sure:
            # A failing sensor does not turn an alarm into its opposite.
            cause = self._alarm.cause or cause
        self._alarm.update(cause, value)
        is_unsure_of_watch = condition and not condition.sure
        doubts = (doubted | known if is_unsure_of_watch else doubted & ~known) << facts.DOUBT
        self.point.set_facts(
            known | (doubts if sure or not may_be_watched else facts.LIMITS_IN_DOUBT)
        )
        self.point.set_state(State.OUT_OF_LIMITS if cause else State.NORMAL)
        return wait_ms
