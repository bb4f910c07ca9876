"""Checks of a value against its twin, its own past, its valves and its order."""

from hubfw.codes import NO_VALUE, Cause
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, Fault, PlantAlarm
from hubfw.logic.context import Unit
from hubfw.logic.points import Point
from hubfw.logic.timers import AT_REST, Delay, count_down, sooner
from hubfw.spec import Spec

_JUMP_WITHIN_MS = 1000
# A level goes on moving for a while after its valve has shut.
_STILL_AFTER_MS = 10_000


class CrossChecks:
    """Each check has its own alert, so that none hides another."""

    def __init__(self, owner: Unit, point: Point, spec: Spec) -> None:
        context = point.context
        self._twin_within = spec["twin_within"]
        self._jump = spec["jump"]
        self._still_within = spec["still_within"]
        self._order_within = spec["order_within"]
        self._was_from_main = False
        if self._twin_within:
            self._twin_delay = Delay(spec["check_delay_ms"])
            self._twins_differ = Fault(point, PLANT)
        if self._jump:
            self._jump_from = self._previous = NO_VALUE
            self._jump_left_ms = 0
            self._jumped = PlantAlarm(point, PLANT)
        if self._still_within:
            self._valves = [context.point(number) for number in spec["still_while_shut"]]
            for valve in self._valves:
                owner.watch(valve)
            self._shut_delay = Delay(_STILL_AFTER_MS)
            self._moved_delay = Delay(spec["check_delay_ms"])
            self._still_at = NO_VALUE
            self._moved = PlantAlarm(point, PLANT)
        if self._order_within:
            self._order = context.point(spec["ordered_by"])
            owner.watch(self._order)
            self._order_delay = Delay(spec["check_delay_ms"])
            self._off_order = PlantAlarm(point, PLANT)

    def step(
        self, value: int, twin: int, from_main: bool, elapsed_ms: int, sure: bool = True
    ) -> int:
        wait_ms = AT_REST
        # A change from one sensor to another is no movement.
        comparable = value != NO_VALUE and from_main == self._was_from_main
        self._was_from_main = from_main
        if self._twin_within:
            differ = self._twin_delay.step(abs(value - twin) > self._twin_within, elapsed_ms)
            self._twins_differ.update(Cause.TWINS_DIFFER if differ else Cause.NONE)
            wait_ms = sooner(wait_ms, self._twin_delay.left_ms)
        if self._jump:
            self._check_jump(value, comparable, elapsed_ms)
        if self._still_within:
            self._check_still(value, comparable, elapsed_ms)
            wait_ms = sooner(sooner(wait_ms, self._shut_delay.left_ms), self._moved_delay.left_ms)
        if self._order_within:
            order = self._order.value
            is_off = abs(value - order) > self._order_within
            sure = sure and self._order.facts & facts.LIMITS_IN_DOUBT != facts.LIMITS_IN_DOUBT
            if min(value, order) == NO_VALUE or (self._off_order.present and not sure):
                # An alarm that stood goes on standing.
                is_off = self._off_order.present
            off = self._order_delay.step(is_off, elapsed_ms)
            self._off_order.update(Cause.OFF_ORDER if off else Cause.NONE, value)
            wait_ms = sooner(wait_ms, self._order_delay.left_ms)
        return wait_ms

    def _check_jump(self, value: int, comparable: bool, elapsed_ms: int) -> None:
        self._jump_left_ms = count_down(self._jump_left_ms, elapsed_ms)
        if comparable and self._previous != NO_VALUE:
            if max(abs(value - self._jump_from), abs(value - self._previous)) > self._jump:
                self._jumped.happened(Cause.JUMPED, value)
                self._jump_left_ms = 0
        else:
            self._jump_left_ms = 0
        if not self._jump_left_ms:
            self._jump_from, self._jump_left_ms = value, _JUMP_WITHIN_MS
        self._previous = value

    def _check_still(self, value: int, comparable: bool, elapsed_ms: int) -> None:
        shut = value != NO_VALUE
        for valve in self._valves:
            if not valve.facts & facts.SHUT:
                shut = False
        was_watching = comparable and not self._shut_delay.left_ms
        if not self._shut_delay.step(shut, elapsed_ms) or not was_watching:
            self._still_at = value
        if self._moved_delay.step(abs(value - self._still_at) > self._still_within, elapsed_ms):
            self._moved.happened(Cause.MOVED_WHILE_SHUT, value)
            self._still_at = value
