"""What smoke and heat zones have in common: lamps, alerts, and time off watch."""

from hubfw.bootcode import at_boot
from hubfw.codes import Cause, Event, Gist, State
from hubfw.logic import facts
from hubfw.logic.alerts import Alert, Fault, StandingWarning
from hubfw.logic.context import DETECTORS, OUTDATED, Context, Unit
from hubfw.logic.loop import UNSEEN
from hubfw.logic.signals import FLASHING
from hubfw.logic.timers import AT_REST, MINUTE_MS, count_down
from hubfw.spec import Spec

ON_WATCH = Cause.NONE
# How many of the retained bits are used here. A kind of zone may use the rest.
ZONE_BITS = 19
# In the retained state, in place of a fire's cause that is not known.
_SOME_CAUSE = 31

# The gists.
_ACKNOWLEDGED_FIRE = 1
_NEW_FIRE = 2
_OFF_WATCH = 3
# How long a zone stays off watch when only its gist is known.
_GRACE_MINUTES = 10

# A zone that cannot be told to be sound after this long is taken to be unsteady.
LONGEST_UNSEEN_MS = 4000
_GLANCE_MS = 250


class Zone(Unit):
    LANE = DETECTORS
    GIST_BITS = Gist.ZONE

    def __init__(self, context: Context, spec: Spec, place: int) -> None:
        super().__init__(context)
        self.point = context.point(spec["point"])
        self.fire = Alert(self.point, place)
        self.fault = Fault(self.point, place)
        self.mode = ON_WATCH  # Or Cause.DISABLED, or Cause.IN_TEST.
        self._off_watch_left_ms = 0
        self._reset = 0  # For how many more ms a reset waits for evidence.
        self._is_unread = True  # Since boot.
        self._warning = StandingWarning(self.point)
        self._lamp = context.signals.lamp(spec["lamp"])
        self._fault_lamp = spec["fault_lamp"] and context.signals.lamp(spec["fault_lamp"])
        # Its alerts can be acknowledged from elsewhere.
        self.watch(self.point)
        context.retain(self, spec["tag"])

    def trouble(self) -> int:
        """The Cause of its fault, on watch or not; Cause.NONE if it is seen sound; or UNSEEN."""
        raise NotImplementedError

    def reset(self) -> None:
        if self.fire.standing:
            self.context.zones_resetting += not self._reset
            self._reset = LONGEST_UNSEEN_MS + self.owed_ms()
            self.point.set_facts(facts.ON | facts.ON_IN_DOUBT)

    def take_off_watch(self, mode: int, minutes: int, source: int) -> None:
        event = Event.DISABLE if mode == Cause.DISABLED else Event.WALK_TEST
        self.point.record(event, source, minutes)
        self._off_watch_left_ms = minutes * MINUTE_MS + self.owed_ms()
        self._change_mode(mode)

    def put_on_watch(self, source: int) -> None:
        if self.mode != ON_WATCH:
            self.point.record(Event.ENABLE, source)
            self.context.retract()
            self._off_watch_left_ms = 0
            self._change_mode(ON_WATCH)

    def minutes_off_watch(self) -> int:
        return (count_down(self._off_watch_left_ms, self.owed_ms()) + MINUTE_MS - 1) // MINUTE_MS

    def minutes_disabled(self) -> int:
        return self.minutes_off_watch() if self.mode == Cause.DISABLED else 0

    def engaged(self) -> bool:
        return self.fire.standing

    def retained(self) -> int:
        fire = self.fire
        state = min(fire.cause, _SOME_CAUSE) << 1 | (fire.attention > 0) if fire.standing else 0
        if self.mode == ON_WATCH:
            return state
        # Rounded down, so that restarts cannot stretch it.
        minutes = self._off_watch_left_ms // MINUTE_MS
        return state | 0x40 | 0x80 * (self.mode == Cause.IN_TEST) | minutes << 8

    def restore(self, state: int) -> None:
        # The zone may have been put back on watch since, and this may be another fire.
        is_outdated = self.context.restored_is == OUTDATED
        if state & 0x40 and not is_outdated:
            self._off_watch_left_ms = (state >> 8 & 0x7FF) * MINUTE_MS
            self.mode = Cause.IN_TEST if state & 0x80 else Cause.DISABLED
            self._warning.update(self.mode)
        if cause := state >> 1 & 0x1F:
            self.fire.sound(Cause.RESTORED if cause == _SOME_CAUSE else cause)
            self.point.record(Event.RESTORED, self.fire.cause)
            if not state & 1 and not is_outdated:
                self.fire.acknowledge()
        self._show(False)

    def gist(self, state: int) -> int:
        if state & 0x3E:
            return _NEW_FIRE if state & 1 else _ACKNOWLEDGED_FIRE
        return _OFF_WATCH if state & 0x40 else 0

    @at_boot
    def amended(self, state: int, gist: int, is_stale: bool = True) -> int:
        fire = 0 if gist in (0, _OFF_WATCH) else _SOME_CAUSE << 1 | (gist == _NEW_FIRE)
        if gist and state & 0x40 and not is_stale:
            return fire | state & (1 << ZONE_BITS) - 0x40
        if gist == _OFF_WATCH:
            # Somebody may be heating a head. In a walk test its faults still show.
            return 0x40 | (state & 0x80 if state & 0x40 else 0x80) | _GRACE_MINUTES << 8
        return fire

    def _reset_ends_alarm(self, watched_ms: int) -> bool:
        """Decide on a reset, once it can be told whether the zone is sound."""
        trouble = self.trouble()
        if trouble == UNSEEN and self._reset > watched_ms:
            self._reset -= watched_ms
            return False
        self._drop_reset()
        if trouble and not self.context.reset_has_key:
            self.point.record(Event.REFUSED, Cause.FAULTY, self.point.number)
            return False
        self.context.retract()
        return True

    def _drop_reset(self) -> None:
        self.context.zones_resetting -= self._reset > 0
        self._reset = 0

    def _change_mode(self, mode: int) -> None:
        self.mode = mode
        self._warning.update(mode)
        self.point.set_extra(self.minutes_off_watch())

    def _run_expiry(self, elapsed_ms: int) -> int:
        if self.mode == ON_WATCH:
            return AT_REST
        self._off_watch_left_ms = count_down(self._off_watch_left_ms, elapsed_ms)
        self.point.set_extra(self.minutes_off_watch())
        if not self._off_watch_left_ms:
            self.put_on_watch(Cause.EXPIRED)
        return self._off_watch_left_ms % MINUTE_MS or MINUTE_MS

    def _supervise(self, cause: int) -> None:
        # A zone is disabled so that its wiring can be worked on.
        self.fault.update(Cause.NONE if self.mode == Cause.DISABLED else cause)

    def _show(self, tripped: bool, state: int = State.NORMAL) -> int:
        """Return how long it can wait, since nothing wakes it when a doubt has passed."""
        fire, known = self.fire, facts.FAILED
        if self._is_unread:
            self._is_unread = self.trouble() == UNSEEN
        self._lamp.set(FLASHING if fire.attention else fire.standing or tripped)
        if self._fault_lamp:
            self._fault_lamp.set(self.fault.standing)
        if fire.standing:
            state, known = State.FIRE, facts.ON | facts.ON_IN_DOUBT * (self._reset > 0)
        elif self.mode != ON_WATCH:
            state = State.DISABLED if self.mode == Cause.DISABLED else State.WALK_TEST
        elif self.fault.present:
            state = State.FAILED
        else:
            # Blind in its reset it is as last seen, or the trips could not take the same reset.
            is_doubtful = self._is_unread or (state != State.RESETTING and self.trouble())
            known = facts.ON_IN_DOUBT if is_doubtful else 0
        self.point.set_state(state)
        self.point.set_facts(known)
        # That was its own news, which need not wake it again.
        self.context.due[self.index] = 0
        return _GLANCE_MS if known == facts.ON_IN_DOUBT else AT_REST
