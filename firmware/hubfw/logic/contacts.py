"""Watches the buttons for sticking, and supervised contacts for a failed wire."""

from hubfw.bootcode import at_boot
from hubfw.codes import SCAN_PERIOD_MS, Cause
from hubfw.logic.alerts import Fault
from hubfw.logic.context import Context, Unit
from hubfw.logic.loop import DETECTOR, HEALTHY, PROBATION_MS, Loop
from hubfw.logic.points import Point
from hubfw.logic.signals import FIRST_ANALOG_PIN, Input
from hubfw.logic.timers import AT_REST, Delay, count_down, sooner
from hubfw.spec import Spec

STUCK_MS = 10_000
# More unsettled time than this is noise, and not the bounce of a contact.
_NOISY_MS = 110
_FIRM_MS = 250
# Spells of doubt add up, since each can start a foam warning over. Good time works them off slowly.
_LONGEST_UNKNOWN_MS = 3000
_FORGIVING = 64


@at_boot
class ContactLoop(Loop):
    """A contact on a supervised loop: on where a detector would be in alarm, unknown in a fault.

    Only a clean change is a press or a letting go. After noise the current has to be steady first.
    """

    # More than the contact's own resistor lets through is a short.
    BANDS = (Cause.OPEN, HEALTHY, DETECTOR, Cause.SHORT, Cause.SHORT, Cause.NO_READING)
    ALARM_OUTRANKS_NOISE = False
    FREE_CHANGE_MS = SCAN_PERIOD_MS

    def __init__(self, owner: Unit, analog: int, spec: Spec) -> None:
        super().__init__(owner, analog, spec)
        self.contact = Input(owner.index, 1)
        self._unknown_ms = self._steady_ms = 0
        # Since it was last open and steady. Only once, or noise could put off its fault.
        self._took_firm_press = False
        self._is_new = True  # Nothing has been held against it since boot, or its chip's return.

    def step(self, elapsed_ms: int) -> int:
        contact = self.contact
        on, ok, band = contact.on, contact.ok, self._band
        wait_ms = super().step(elapsed_ms)
        self._steady_ms = self._steady_ms * (band == self._band) + min(elapsed_ms, SCAN_PERIOD_MS)
        is_firm = self._steady_ms >= _FIRM_MS and self._band == self.state
        self._took_firm_press = self._took_firm_press and (on or self._unsettled_ms > 0)
        is_pressed_firmly = contact.is_urgent and is_firm and self.state == DETECTOR
        if is_pressed_firmly and not ok and not self._took_firm_press:
            self._took_firm_press = True
            # The noise may have been hasty taps. If it goes on, the press is undone.
            self._unsettled_ms = self._candidate_ms = 0
            self._candidate = DETECTOR
        is_clean = self._unsettled_ms <= PROBATION_MS and not contact.stuck
        if self.state > HEALTHY or self._unsettled_ms - self._candidate_ms > _NOISY_MS:
            ok = False
            self._is_new = self.state == Cause.NO_READING
        elif self.seen and not self._unsettled_ms:
            on, ok = self.state < HEALTHY, True
        elif ok and (self.state < HEALTHY or is_firm or is_clean):
            is_closed = self.state < HEALTHY
            # Nor must that noise pass for a letting go.
            is_sure = is_closed or is_firm or not self._took_firm_press
            on = is_closed if is_sure and is_closed in contact.takes_at_once else on
        elif self._is_new and self.state < HEALTHY and True in contact.takes_at_once:
            # Somebody who presses again and again would never let it prove steady.
            on = ok = True
        if self.state > HEALTHY:
            self._unknown_ms = 0
        elif contact.differs_ms < 0:
            self._unknown_ms = count_down(self._unknown_ms, elapsed_ms // _FORGIVING)
        else:
            self._unknown_ms += elapsed_ms
        if self._unknown_ms >= _LONGEST_UNKNOWN_MS and not ok:
            self._settle(Cause.UNSTEADY)
        contact.differs_ms = -1 if ok or self.state > HEALTHY else 0
        contact.pressed = on and contact.ok and not contact.on
        if on != contact.on or ok != contact.ok:
            contact.on, contact.ok = on, ok
            self.context.signals.tell(contact)
        return 0 if contact.pressed else wait_ms

    def _settle(self, state: int) -> None:
        super()._settle(state)
        self.context.signals.tell(self.contact)


class Watched(Delay):
    """Each contact has a fault of its own, so that a second one is news."""

    def __init__(self, contact: Input, point: Point, place: int, pin: int, stuck_ms: int) -> None:
        super().__init__(stuck_ms)
        self.loop: Loop | None = None
        self.contact = contact
        self._pin = pin
        self._fault = Fault(point, place)

    def look(self, elapsed_ms: int) -> None:
        contact = self.contact
        stuck = self.step(contact.held() and self._delay_ms > 0, elapsed_ms)
        if self.loop and contact.on and not contact.ok and self._delay_ms:
            # A press that runs into a short or lasting noise was none.
            stuck = self.loop.state == Cause.SHORT or self.loop.state == Cause.UNSTEADY
        # It stays stuck until it is seen to be off.
        stuck = stuck or (contact.stuck and contact.may_be_on())
        if stuck != contact.stuck:
            contact.stuck = stuck
            self._fault.point.context.due[contact.owner] = 1
        self._fault.update(
            (self.loop and self.loop.fault()) or Cause.LEFT_ON * stuck, 1 + self._pin
        )


class Contacts(Unit):
    """A pin here may also be the number of an analog input, which makes the contact supervised."""

    def __init__(self, context: Context, loops: Spec) -> None:
        super().__init__(context)
        context.signals.contact_watch = self.index
        self._loops = loops
        self._watched: list[Watched] = []

    @at_boot
    def switch(
        self,
        owner: Unit,
        pin: "list[int] | int | None",
        point: Point,
        place: int,
        stuck_ms: int = 0,
    ) -> Input:
        """Its faults are those of `point`, and show at `place`."""
        if isinstance(pin, int):
            loop = ContactLoop(owner, pin, self._loops)
            contact = loop.contact
            self._watched.append(Watched(contact, point, place, FIRST_ANALOG_PIN + pin, stuck_ms))
            self._watched[-1].loop = loop
        else:
            contact = self.context.signals.input(owner, pin)
            if pin and stuck_ms:
                self._watched.append(Watched(contact, point, place, pin[0], stuck_ms))
        return contact

    @at_boot
    def button(self, owner: Unit, pin: "list[int] | int | None", point: Point, place: int) -> Input:
        return self.switch(owner, pin, point, place, STUCK_MS)

    def step(self, elapsed_ms: int) -> int:
        wait_ms = AT_REST
        for watched in self._watched:
            if watched.contact.on or watched.loop or watched.left_ms >= 0 or watched.contact.stuck:
                watched.look(elapsed_ms)
                wait_ms = sooner(wait_ms, watched.left_ms)
        return wait_ms
