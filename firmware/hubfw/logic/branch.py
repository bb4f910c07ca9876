"""One foam branch: called by a heat alarm or its button, and ended only by the stop button."""

from hubfw.bootcode import at_boot
from hubfw.codes import Cause, Event, Gist, Number, State
from hubfw.logic import facts
from hubfw.logic.alerts import PLANT, PlantAlarm, StandingWarning
from hubfw.logic.context import CURRENT, OUTDATED, Unit
from hubfw.logic.heat import HeatZone
from hubfw.logic.loop import UNSEEN
from hubfw.logic.timers import AT_REST, count_down
from hubfw.logic.zone import ON_WATCH
from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from hubfw.logic.foam import Foam

# What is undone if the stop button turns out to be stuck.
_REARM = 1
_CALL_AGAIN = 2
_CALL_IN_DOUBT = 3

# A doubt is 0 or True, or this if a zone has been hot since it could have been settled.
_HAS_BEEN_HOT = 2

# The retained state: these bits, the point's state from bit 1, the call's cause from bit 8, the
# seconds of warning left from bit 16, and what a stuck stop would undo from bit 28.
_DISARMED = 1
_MANUAL = 1 << 15
_NEEDS_HEAT = 1 << 26
_IN_DOUBT = 1 << 27
_UNDO_SHIFT = 28
_CAUSE_MASK = 0x3F

# The gist of a call is made of these. With no call it is the undoing.
_GIST_RELEASED = 1
_GIST_IN_DOUBT = 2
_GIST_BY_HEAT = 4
_GIST_CALLED = 8
# No call has all of these. One bit more says that a stop is still to undo.
_GIST_NEEDS_HEAT = _GIST_CALLED | _GIST_RELEASED | _GIST_IN_DOUBT
# These are turned over for a call by button with a stop still to undo.
_GIST_TO_UNDO = _GIST_CALLED | _GIST_BY_HEAT
_GIST_DISARMED = 16
_GIST_MANUAL = 32


class Branch(Unit):
    """After a power cut, or without its valve's chip, it is in doubt: people may have gone in.

    Its valve stays shut until its zones have been seen. A call then starts over from its warning
    if they are hot or burnt, and is otherwise interrupted.
    """

    GIST_BITS = Gist.BRANCH
    _failed_zone_votes = False

    def __init__(self, foam: "Foam", spec: Spec, heat_zones: "list[HeatZone]") -> None:
        context = foam.context
        super().__init__(context)
        self.point = context.point(spec["point"])
        self._foam = foam
        self._alarm = PlantAlarm(self.point, PLANT)
        self._warning = StandingWarning(self.point)
        self._valve = context.signals.output(spec["valve"], self)
        self._button = context.contacts.button(self, spec["button"], self.point, foam.place)
        self.called_by = Cause.NONE
        self._left_ms = self._undo = 0
        self._warning_ms = spec["warning_ms"]
        self._zones = [zone for zone in heat_zones if zone.point.number in spec["zones"]]
        self._votes = spec["votes"]
        if spec["failed_zone_votes"]:
            self._failed_zone_votes = True
        self._armed = True
        self._in_doubt: int = True
        self._needs_heat = False  # Alarms from before a doubt do not call by themselves.
        for point in [foam.point] + [zone.point for zone in self._zones]:
            self.watch(point)
        context.retain(self, spec["tag"])

    def stop(self) -> None:
        alarms = self._count_alarms()
        if self.called_by == Cause.HEAT_ALARM:
            self._undo = _CALL_IN_DOUBT if self._in_doubt else _CALL_AGAIN
        else:
            self._undo = self._undo or _REARM * self._armed
        is_fire = alarms or self.called_by == Cause.HEAT_ALARM
        if self._is_voted(alarms) or (is_fire and self.called_by):
            # The same fire does not release again, however often the panel is reset.
            self._armed = False
        self._end_call()

    def wants_supply(self) -> bool:
        """A branch that was opened by hand has no supply of its own."""
        return self.called_by == Cause.HEAT_ALARM and bool(self._valve.mode)

    def engaged(self) -> bool:
        return self.called_by > 0

    def outputs_lost(self) -> None:
        self._in_doubt = True
        self._undo += self._undo == _CALL_AGAIN
        if self.called_by and self.point.state != State.HELD:
            self._hold(Cause.CHIP_DEAD)

    def retained(self) -> int:
        state = (not self._armed) | self.point.state << 1 | self.called_by << 8
        state |= (self._left_ms + 999) // 1000 << 16 | self._undo << _UNDO_SHIFT
        state |= _MANUAL * self._foam.manual_switch.on
        return state | _NEEDS_HEAT * self._needs_heat | _IN_DOUBT * bool(self._in_doubt)

    def restore(self, state: int) -> None:
        worth = self.context.restored_is
        self._armed = worth == OUTDATED or not state & _DISARMED
        self._needs_heat = state & _NEEDS_HEAT > 0
        self._in_doubt = worth != CURRENT or state & _IN_DOUBT > 0
        self._undo = state >> _UNDO_SHIFT
        self._undo += self._undo == _CALL_AGAIN and self._in_doubt
        self.called_by = state >> 8 & _CAUSE_MASK
        # These are as last seen, until they have been read.
        if state & _MANUAL and self._foam.manual_switch.mask:
            self._foam.manual_switch.on = True
        if self._undo and self._foam.stop_button.mask:
            self._foam.stop_button.on = True
        was = State.HELD if self._in_doubt else state >> 1 & 0x7F
        if self.called_by and was == State.RELEASED:
            # The valve waits until the inhibit key has been read.
            self.point.set_state(was)
        elif self.called_by:
            self._left_ms = 1000 * (state >> 16 & 0x3FF)
            self._enter(was)
            if not self._in_doubt:
                self.point.record(Event.RESTORED, self.called_by)

    def gist(self, state: int) -> int:
        gist = _GIST_DISARMED * (state & _DISARMED) | _GIST_MANUAL * (state & _MANUAL > 0)
        cause = state >> 8 & _CAUSE_MASK
        if cause:
            gist |= _GIST_CALLED | _GIST_BY_HEAT * (cause == Cause.HEAT_ALARM)
            gist ^= _GIST_TO_UNDO * (cause != Cause.HEAT_ALARM and state >> _UNDO_SHIFT > 0)
            is_open = state >> 1 & 0x7F == State.RELEASED
            return gist | (_GIST_IN_DOUBT if state & _IN_DOUBT else _GIST_RELEASED * is_open)
        undo = state >> _UNDO_SHIFT
        if undo < _CALL_AGAIN and state & (_NEEDS_HEAT | _IN_DOUBT):
            return gist | _GIST_NEEDS_HEAT | _GIST_BY_HEAT * undo
        return gist | undo

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        state = _DISARMED * (gist & _GIST_DISARMED > 0) | _MANUAL * (gist & _GIST_MANUAL > 0)
        gist &= _GIST_DISARMED - 1
        if gist & _GIST_NEEDS_HEAT == _GIST_NEEDS_HEAT:
            return state | _NEEDS_HEAT | (_REARM << _UNDO_SHIFT) * (gist != _GIST_NEEDS_HEAT)
        if gist & _GIST_TO_UNDO == _GIST_BY_HEAT:
            state, gist = state | _REARM << _UNDO_SHIFT, gist ^ _GIST_TO_UNDO
        if not gist & _GIST_CALLED:
            return state | gist << _UNDO_SHIFT
        state |= (Cause.HEAT_ALARM if gist & _GIST_BY_HEAT else Cause.PANEL) << 8
        state |= (State.RELEASED if gist & _GIST_RELEASED else State.HELD) << 1
        return state | _IN_DOUBT * (gist & _GIST_IN_DOUBT > 0)

    def step(self, elapsed_ms: int) -> int:
        point, key = self.point, self._foam.inhibit_key
        self._left_ms = count_down(self._left_ms, elapsed_ms)
        # Before anything can return early: a reset or new heat during the boot counts too.
        may_burn = False
        for zone in self._zones:
            may_burn = may_burn or zone.may_burn or zone.fire.standing
            if zone.hot and zone.mode == ON_WATCH:
                self._needs_heat = False
                if self._undo == _CALL_IN_DOUBT and self.context.on_watch:
                    self._undo -= not self._valve.is_lost()
        if not may_burn:
            self._rearm()
            # A stop whose wire broke while it was pressed must not be undone hours later.
            self._undo *= self._foam.stop_button.ok or not self.context.on_watch
        if not (self.context.on_watch or ((key.ok or not key.mask) and self._foam.stop_button.ok)):
            return 0
        inhibited = key.may_be_on()
        self._review_stop()
        if self._button.pressed:
            self._take_press(inhibited)
        may_settle = self._in_doubt and self.context.on_watch and not self._valve.is_lost()
        # The mode switch may have come back with the same chip as a zone, and not be steady yet.
        is_undecided = self._foam.manual_switch.differs_ms >= 0
        if may_settle:
            self._settle_doubt(is_undecided)
        if self.context.on_watch:
            self._heed_zones(inhibited or self._in_doubt > 0 or is_undecided)
        if self.called_by and not self._in_doubt:
            self._carry_out(inhibited)
        pending = point.state == State.PENDING
        lost = facts.FAILED | facts.ON_IN_DOUBT
        point.set_facts(lost if self._valve.is_lost() else facts.ON * bool(self._valve.mode))
        point.set_value((self._left_ms + 999) // 1000 if pending else 0)
        if is_undecided or (may_settle and self._in_doubt):
            return 0
        return self._left_ms % 1000 or 1000 if pending else AT_REST

    def _carry_out(self, inhibited: bool) -> None:
        point = self.point
        if point.state == State.NORMAL or (point.state == State.HELD and not inhibited):
            self._left_ms = self._warning_ms
            if self._left_ms and not inhibited:
                point.record(Event.RELEASE_WARNING, self.called_by, self._left_ms // 1000)
            self._enter(State.PENDING)
        # With no stop button to press, the key has to do its work.
        stop = self._foam.stop_button
        key_stops = self._foam.inhibit_key.held() and (stop.stuck or not stop.ok)
        if (self._valve.mode and not key_stops) or point.state == State.HELD:
            return
        if inhibited:
            self._hold(Cause.INHIBITED if self._foam.inhibit_key.ok else Cause.NO_READING)
        elif point.state == State.RELEASED:
            point.record(Event.RESTORED, self.called_by)
            self._enter(State.RELEASED)
        elif not self._left_ms:
            point.record(Event.RELEASE, self.called_by)
            self._enter(State.RELEASED)
            if self.wants_supply():
                self._foam.supply()

    def _hold(self, cause: int) -> None:
        self._enter(State.HELD)
        self.point.record(Event.RELEASE_HELD, cause)

    def _end_call(self) -> None:
        self.called_by = Cause.NONE
        self._left_ms = 0
        self._enter(State.NORMAL)
        self.wake()

    def _enter(self, state: int) -> None:
        released = state == State.RELEASED
        self.point.set_state(state)
        self.point.set_facts(facts.ON if released else 0)
        self._valve.set(released)
        # So that the bridge hears of it. The warning is announced once it is known to last.
        if state != State.PENDING or self._left_ms:
            pending = Cause.RELEASE_PENDING * (state != State.NORMAL)
            self._alarm.update(Cause.RELEASING if released else pending)

    def _review_stop(self) -> None:
        """A shorted wire looks like a press, until it has lasted."""
        button = self._foam.stop_button
        if self._undo and button.stuck:
            self._rearm()
            is_manual = self._foam.manual_switch.on
            is_doubtful = self._undo == _CALL_IN_DOUBT or is_manual
            stays_by_hand = self.called_by and is_doubtful and not self._has_heat_alarm()
            if self._undo >= _CALL_AGAIN and not stays_by_hand:
                self._in_doubt = self._in_doubt or (is_doubtful and not self.called_by)
                self._call_by_heat()
        if button.stuck or not button.may_be_on():
            self._undo = 0

    def _rearm(self) -> None:
        if not self._armed:
            self._armed = True
            self.context.retract()

    def _take_press(self, inhibited: bool) -> None:
        if self.called_by and not self._in_doubt:
            return
        if self._valve.is_lost():
            self.point.record(Event.REFUSED, Cause.CHIP_DEAD, self.point.number)
        elif inhibited:
            self.point.record(Event.REFUSED, Cause.INHIBITED, Number.FOAM)
        else:
            if not (self.called_by and self._has_heat_alarm()):
                self.called_by = Cause.PANEL
            self._in_doubt = self._needs_heat = False

    def _has_heat_alarm(self) -> bool:
        """Whether a call by heat that is in doubt keeps its supply when the button settles that."""
        return self._count_alarms() > 0 and not self._foam.manual_switch.on

    def _settle_doubt(self, must_wait: bool) -> None:
        hot, burnt, unseen = self._in_doubt == _HAS_BEEN_HOT, False, False
        failed = watched = 0
        for zone in self._zones:
            if zone.mode == ON_WATCH:
                watched += 1
                trouble = zone.trouble()
                failed += trouble > 0
                hot = hot or zone.hot
                burnt = burnt or (trouble > 0 and zone.fire.standing)
                unseen = unseen or trouble == UNSEEN
        burnt = burnt or (self.called_by > 0 and 0 < failed == watched)
        # What already waits for new heat is not started by a second doubt.
        burning = hot or (burnt and not self._needs_heat)
        foam = self._foam
        if must_wait or (unseen and not burning):
            self._in_doubt = _HAS_BEEN_HOT if hot else True
            return
        self._in_doubt = False
        self._needs_heat = not burning
        is_manual = foam.manual_switch.on and self.called_by != Cause.PANEL
        if self.called_by and not self._needs_heat and not is_manual:
            self.point.record(Event.RESTORED, self.called_by)
            return
        is_due = self._armed and self._needs_heat and self._is_voted(self._count_alarms())
        if self.called_by or (is_due and not is_manual and not foam.inhibit_key.held()):
            self._needs_heat = not hot
            self._end_call()
            self._alarm.happened(Cause.INTERRUPTED)

    def _count_alarms(self) -> int:
        alarms = 0
        for zone in self._zones:
            alarms += zone.fire.standing
        return alarms

    def _is_voted(self, alarms: int) -> bool:
        """Failed zones alone never release: one dead converter would do it."""
        for zone in self._zones if alarms and self._failed_zone_votes else ():
            alarms += zone.fault.present and zone.mode == ON_WATCH and not zone.fire.standing
        return alarms >= self._votes

    def _heed_zones(self, is_barred: bool) -> None:
        alarms = self._count_alarms()
        voters = failed = 0
        for zone in self._zones:
            is_on_watch = zone.mode == ON_WATCH
            if zone.fire.standing or (is_on_watch and not zone.fault.present):
                voters += 1
            elif is_on_watch and self._failed_zone_votes:
                failed += 1
        voters += failed if voters else 0
        is_voted = self._is_voted(alarms)
        self._needs_heat = self._needs_heat and alarms > 0
        if not self._armed or self._votes > max(1, voters):
            self._warning.update(Cause.DISARMED)
        else:
            self._warning.update(Cause.INTERRUPTED * (self._needs_heat and is_voted))
        is_barred = is_barred or self._needs_heat or self._foam.manual_switch.on
        if is_voted and not is_barred:
            if self._armed:
                self._call_by_heat()
            elif self._undo == _REARM:
                self._undo = _CALL_AGAIN

    def _call_by_heat(self) -> None:
        if self.called_by != Cause.HEAT_ALARM:
            self.called_by = Cause.HEAT_ALARM
            if self.point.state == State.RELEASED:
                self._foam.supply()
