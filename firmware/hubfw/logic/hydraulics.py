"""What the valves share: the hydraulic supply, and the setter's panel."""

from hubfw.codes import FULLY_OPEN, Cause, Event, Number, State
from hubfw.logic.alerts import PLANT, Fault, StandingWarning
from hubfw.logic.contacts import STUCK_MS
from hubfw.logic.context import Context, Unit
from hubfw.logic.drive import CLOSING, OPENING
from hubfw.logic.signals import FULL_SCALE_COUNTS
from hubfw.logic.timers import AT_REST, sooner
from hubfw.logic.transmitter import Transmitter
from hubfw.logic.valves import Valve
from hubfw.spec import Spec

# A knob's resistors keep it between 10 % and 90 % of the reference, so a broken wire shows.
KNOB_LOW_COUNTS = FULL_SCALE_COUNTS // 10
KNOB_HIGH_COUNTS = FULL_SCALE_COUNTS - KNOB_LOW_COUNTS
_KNOB_SCALE = [200, FULL_SCALE_COUNTS - 200, KNOB_LOW_COUNTS, 0, KNOB_HIGH_COUNTS, FULLY_OPEN]
_SET = 1
_JOG = 2


def _detent(knob: Transmitter, intervals: int) -> int:
    return max(0, min(intervals, (knob.value * intervals + FULLY_OPEN // 2) // FULLY_OPEN))


class Supply(Unit):
    """Gives out turns to move: by priority, then in the order of asking."""

    def __init__(self, context: Context, spec: Spec, valves: "list[Valve]") -> None:
        super().__init__(context)
        self._point = context.point(Number.HYDRAULICS)
        self._valves = valves
        self._most_moving = spec["most_moving"]
        self._queue: list[Valve] = []
        for valve in valves:
            self.watch(valve.point)

    def step(self, elapsed_ms: int) -> int:
        moving = 0
        for valve in self._valves:
            waiting = valve.wants_turn() and not valve.has_turn
            if waiting and valve not in self._queue:
                self._queue.append(valve)
            elif not waiting and valve in self._queue:
                self._queue.remove(valve)
            if valve.has_turn:
                moving += 1
        while self._queue and moving < self._most_moving:
            valve = self._most_urgent()
            self._queue.remove(valve)
            valve.has_turn = True
            valve.wake()
            moving += 1
        if self._queue:
            self._make_room(self._most_urgent().priority())
        self._point.set_value(moving)
        return AT_REST

    def _most_urgent(self) -> Valve:
        first = self._queue[0]
        for valve in self._queue:
            if valve.priority() > first.priority():
                first = valve
        return first

    def _make_room(self, priority: int) -> None:
        least = None
        for valve in self._valves:
            if valve.has_turn and valve.priority() < priority:
                if valve.giving_way():
                    least = valve
                    break
                if least is None or valve.priority() < least.priority():
                    least = valve
        if least:
            least.give_way()


class SetterPanel(Unit):
    """Pick a valve. In automatic, dial a step and press set; in manual, hold open or close."""

    def __init__(self, context: Context, spec: Spec, valves: "list[Valve]") -> None:
        super().__init__(context)
        self._point = context.point(Number.HYDRAULICS)
        self._warning = StandingWarning(self._point)
        self._fault = Fault(self._point, PLANT)
        self._valves = valves
        self._manual_switch = context.signals.input(self, spec["manual_switch"])
        # If it cannot be read at boot, somebody may be working on a valve.
        self._manual_switch.on = self._manual_switch.mask > 0
        contacts, point = context.contacts, self._point
        jog_ms = STUCK_MS + 2 * max([valve.stroke_ms for valve in valves])
        self._set_button = contacts.button(self, spec["set_button"], point, PLANT)
        self._open_button = contacts.switch(self, spec["open_button"], point, PLANT, jog_ms)
        self._close_button = contacts.switch(self, spec["close_button"], point, PLANT, jog_ms)
        self._selector, self._dial = [
            None if spec[knob] is None else Transmitter(self, spec[knob], _KNOB_SCALE)
            for knob in ("selector", "dial")
        ]
        self._manual = False
        self._presses = 0
        self._jogged: Valve | None = None

    def step(self, elapsed_ms: int) -> int:
        # A button can wake it before the knobs have been read afresh, so it acts a scan later.
        presses, self._presses = (
            self._presses,
            _SET * self._set_button.pressed
            | _JOG * (self._open_button.pressed or self._close_button.pressed),
        )
        fault, wait_ms = Cause.NONE, AT_REST
        if self._selector:
            wait_ms = self._selector.step(elapsed_ms)
            fault = self._selector.fault
        if self._dial:
            wait_ms = sooner(wait_ms, self._dial.step(elapsed_ms))
            fault = fault or self._dial.fault
        self._fault.update(fault)
        switch = self._manual_switch
        if switch.on != self._manual and (switch.ok or self.context.on_watch):
            self._manual = switch.on
            self._warning.update(Cause.MANUAL_MODE if self._manual else Cause.NONE)
            self._jogged = None
            presses = self._presses = 0
            for valve in self._valves:
                valve.set_manual(self._manual)
        selected = self._selected()
        if self._manual:
            self._jog(selected, presses & _JOG > 0)
        elif selected and presses & _SET:
            self._set(selected)
        self._point.set_state(State.FAILED if fault else State.NORMAL)
        return 0 if self._presses or self._jogged else wait_ms

    def _selected(self) -> "Valve | None":
        selector = self._selector
        if selector is None:
            return self._valves[0]
        if not selector.valid or selector.fault:
            return None
        return self._valves[_detent(selector, len(self._valves) - 1)]

    def _set(self, valve: Valve) -> None:
        dial = self._dial
        if dial and dial.valid and not dial.fault:
            intervals = valve.steps + 1
            target = _detent(dial, intervals) * FULLY_OPEN // intervals
            cause = valve.refusal(target, Cause.PANEL)
            if cause:
                valve.point.record(Event.REFUSED, cause, valve.refused_by)
            else:
                valve.order(target, Cause.PANEL)

    def _jog(self, selected: "Valve | None", pressed: bool) -> None:
        opens = self._open_button.held() and not self._open_button.stuck
        closes = self._close_button.held() and not self._close_button.stuck
        if self._jogged and (pressed or opens == closes or self._jogged is not selected):
            self._jogged.jog(0)
            self._jogged = None
        # Only a fresh press moves a valve, so turning a switch or the selector never does.
        if selected and pressed and opens != closes:
            self._jogged = selected
            selected.jog(OPENING if opens else CLOSING)
