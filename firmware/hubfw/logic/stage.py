"""A fire stage's own panel: lamps, bell, buzzer, contacts, and escalation."""

from hubfw.bootcode import at_boot
from hubfw.codes import Cause, Event, Flag, Gist, State
from hubfw.logic import facts
from hubfw.logic.alerts import BUZZER_ONLY, Fault, Summary
from hubfw.logic.context import Context, Unit
from hubfw.logic.loop import HEALTHY, Loop
from hubfw.logic.signals import FLASHING, OFF, Output
from hubfw.logic.timers import AT_REST, count_down
from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from hubfw.logic.zone import Zone

# The monitoring current means nothing while the bell rings, or just after.
_BELL_SETTLE_MS = 700
# How many of the retained bits are used here.
STAGE_BITS = 10
_SECONDS_MASK = (1 << STAGE_BITS) - 1
# The gist is the time unheeded, in so many parts of the time to the general alarm.
_GIST_PARTS = 31


class BellLoop(Loop):
    """It has no detectors, so what would be their current is a short."""

    BANDS = (Cause.OPEN, HEALTHY, Cause.SHORT, Cause.SHORT, Cause.SHORT, Cause.NO_READING)


class Sounders(Unit):
    """Supervises a stage's bell circuit and its two cut-out switches."""

    def __init__(self, stage: "Stage", spec: Spec, bell_number: int) -> None:
        context = stage.context
        super().__init__(context)
        place = stage.summary.place
        self.bell = context.signals.output(spec["bell"])
        self.bell_fault = Fault(context.point(bell_number), place)
        self.bell_cutout = context.signals.input(self, spec["bell_cutout"])
        self._summary = stage.summary
        self._buzzer_cutout = context.signals.input(self, spec["buzzer_cutout"])
        monitor = spec["bell_monitor"]
        self._loop = None if monitor is None else BellLoop(self, monitor, spec, False)
        self._settle_left_ms = 0
        self._was_cut_out = False
        self._bell_cutout_fault = Fault(context.point(bell_number + 1), place)
        self._reminder = Fault(context.point(bell_number + 2), place | BUZZER_ONLY)

    def ring(self, mode: int) -> None:
        # A circuit cannot be judged while it rings, so at boot it is judged first.
        loop = self._loop
        if loop and not (
            loop.seen or self.context.on_watch or self._settle_left_ms or self.bell.mode
        ):
            return
        if mode != self.bell.mode:
            self.bell.set(mode)
            self._settle_left_ms = _BELL_SETTLE_MS + self.owed_ms()
            self.wake()
        elif self._buzzer_cutout.on:
            self.wake()

    def step(self, elapsed_ms: int) -> int:
        if self._was_cut_out != self.bell_cutout.held() or not self.context.on_watch:
            self._was_cut_out = self.bell_cutout.held()
            self._summary.owner.wake()
        self._bell_cutout_fault.update(Cause.LEFT_ON if self.bell_cutout.on else Cause.NONE)
        cutout, summary = self._buzzer_cutout, self._summary
        if cutout.pressed:
            self.context.alerts.silence(Flag.FAULT | Flag.CAUTION, summary.place)
        # The switch quiets the faults it finds. Once they clear, the buzzer asks for it back.
        left_on = cutout.on and (self._reminder.present or not summary.standing & Flag.FAULT)
        self._reminder.update(Cause.LEFT_ON if left_on else Cause.NONE)
        self._settle_left_ms = count_down(self._settle_left_ms, elapsed_ms)
        loop = self._loop
        if loop is None:
            return AT_REST
        if self.bell.mode or self._settle_left_ms:
            if loop.fault():
                self.bell_fault.update(loop.state)
            loop.ignore()
            return self._settle_left_ms or AT_REST
        loop.heed()
        self.bell_fault.update(loop.state)
        return AT_REST


class Stage(Unit):
    GIST_BITS = Gist.STAGE
    zones: "Sequence[Zone]"

    def __init__(self, context: Context, spec: Spec, place: int, number: int, bell: int) -> None:
        super().__init__(context)
        signals = context.signals
        self.point = context.point(number)
        self.summary = Summary(self, place)
        self.fire_lamp: Output = signals.lamp(spec["fire_lamp"])
        self.general_alarm = False
        self.unheeded_ms = 0
        self._sounders = Sounders(self, spec, bell)
        self._escalation_ms = spec["general_alarm_after_ms"]
        self._escalating = False
        self._healthy_lamp = signals.lamp(spec["healthy_lamp"])
        self._fault_lamp = signals.lamp(spec["fault_lamp"])
        self._buzzer = signals.lamp(spec["buzzer"])
        self._fire_contact = signals.output(spec["fire_contact"])
        self._fault_contact = signals.output(spec["fault_contact"])
        self._extinguishing_contact = signals.output(spec["extinguishing_contact"])
        self._shown = -1
        context.retain(self, number)

    def retained(self) -> int:
        return min(self.unheeded_ms, self._escalation_ms) // 1000

    def restore(self, state: int) -> None:
        self.unheeded_ms = 1000 * (state & _SECONDS_MASK) + self.context.away_ms

    def gist(self, state: int) -> int:
        return min(_GIST_PARTS, (state & _SECONDS_MASK) * _GIST_PARTS // self._escalation_s())

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        return state & ~_SECONDS_MASK | -(-gist * self._escalation_s() // _GIST_PARTS)

    def _escalation_s(self) -> int:
        return self._escalation_ms // 1000 or 1

    def step(self, elapsed_ms: int) -> int:
        self.summary.refresh()
        self._drive()
        return self._escalate(elapsed_ms)

    def show_state(self, fire_state: int, known: int) -> None:
        """`known` is the facts of all its zones together."""
        if known & facts.ON:
            known = facts.ON | known & facts.ON_IN_DOUBT * (self.context.zones_resetting > 0)
        self.point.set_facts(known)
        state = State.FAILED if self.summary.standing & Flag.FAULT else State.NORMAL
        self.point.set_state(fire_state if known & facts.ON else state)

    def _escalate(self, elapsed_ms: int) -> int:
        if not self.summary.unacknowledged & Flag.FIRE:
            self.unheeded_ms = 0
            self._escalating = False
            if self.general_alarm:
                self.general_alarm = False
                self.point.notify()
        elif not self.general_alarm:
            self.unheeded_ms += elapsed_ms * self._escalating
            self._escalating = True
            if self.unheeded_ms < self._escalation_ms:
                # Each second, so that what is retained keeps up.
                return min(1000 - self.unheeded_ms % 1000, self._escalation_ms - self.unheeded_ms)
            self.general_alarm = True
            self.point.record(Event.GENERAL_ALARM)
        return AT_REST

    def _drive(self) -> None:
        summary, sounders, on_watch = self.summary, self._sounders, self.context.on_watch
        fire = bool(summary.standing & Flag.FIRE)
        cut_out = sounders.bell_cutout.held()
        sounders.ring(FLASHING if fire and summary.sounding & Flag.FIRE and not cut_out else OFF)
        buzzer_kinds = Flag.FAULT | Flag.CAUTION
        if cut_out or sounders.bell_fault.present or self.context.alerts.failed_expanders:
            buzzer_kinds |= Flag.FIRE
        self._buzzer.set(FLASHING if summary.sounding & buzzer_kinds else OFF)
        shown = summary.standing | summary.unacknowledged << 8 | on_watch << 16
        if shown == self._shown:
            return
        self._shown = shown
        healthy = on_watch and not summary.standing & Flag.FAULT
        self._healthy_lamp.set(healthy)
        self._fault_lamp.set(summary.lamp(Flag.FAULT))
        # These two are held closed, so a dead hub shows as both fire and fault.
        self._fire_contact.set(on_watch and not fire)
        self._fault_contact.set(healthy)
        self._extinguishing_contact.set(fire)
