"""First stage: latching smoke detectors, which are reset and counted before they are believed."""

from hubfw.codes import Cause, Event, Flag, Number, State
from hubfw.logic.alerts import SMOKE, Caution
from hubfw.logic.context import OUTDATED, Context
from hubfw.logic.loop import CALL_POINT, DETECTOR, Loop
from hubfw.logic.stage import STAGE_BITS, Stage
from hubfw.logic.timers import MINUTE_MS, count_down, sooner
from hubfw.logic.zone import LONGEST_UNSEEN_MS, ON_WATCH, ZONE_BITS, Zone
from hubfw.spec import Spec

# The phases of a zone's cycle. In the last two it is blind.
_WATCHING = 0
_TRIPPED = 1
_AWAITING_RETRIP = 2
_POWER_CUT = 3
_SETTLING = 4

_TEST_LAMP_MS = 3000
_MOST_RETAINED_S = 0x7FF


class SmokeZone(Zone):
    def __init__(self, context: Context, spec: Spec, stage: "SmokeStage") -> None:
        super().__init__(context, spec, SMOKE)
        self.trips = 0
        self.phase = _SETTLING
        # A run lasts from a trip until the loop has stayed clear after a reset.
        self._in_run = False
        self._unheeded_since_ms = 0
        self._stage = stage
        self._loop = Loop(self, spec["loop"], spec)
        self._loop.ignore()
        self._reset_relay = context.signals.output(spec["reset_relay"])
        self._caution = Caution(self.point, SMOKE)
        self._trips_for_fire = spec["trips_for_fire"]
        self._reset_after_ms = spec["reset_after_ms"]
        self._counted_out = False  # The zone's own alarm, as against a part in a multi-zone one.
        self._suspect = False  # Just reset out of an alarm: one trip brings it back.
        self._cut_wanted = False
        self._left_ms = stage.settle_ms
        stage.watch(self.point)

    def unheeded_ms(self) -> int:
        return self.context.since(self._unheeded_since_ms) if self._in_run else 0

    def acknowledged(self) -> None:
        self._unheeded_since_ms = self.context.now_ms

    def trouble(self) -> int:
        return self._loop.trouble()

    def reset(self) -> None:
        self._caution.clear()
        super().reset()
        if self._reset:
            self._take_reset(0)
        self.zero()

    def _take_reset(self, watched_ms: int) -> None:
        if self._reset_ends_alarm(watched_ms):
            self._suspect = (self._counted_out or self._in_run) and not self.trouble()
            self._cut_wanted = True
            self._counted_out = self._in_run = False
            self.fire.clear()
            self.zero()
            # The trips take the same reset in this scan, and its own turn may come later.
            self._show(False)

    def zero(self) -> None:
        """A run is spared, so that neither the clock nor a reset can delay a growing fire."""
        if self.trips and not self._in_run and not self.fire.standing:
            self.trips = 0
            self.point.notify()

    def engaged(self) -> bool:
        return self.fire.standing or self._in_run

    def retained(self) -> int:
        own = self.trips << 3 | self._counted_out << 2 | self._in_run << 1 | self._suspect
        # A zone on watch has no minutes to keep, so its time unheeded takes their place.
        unheeded_s = min(self.unheeded_ms() // 1000, _MOST_RETAINED_S) * (self.mode == ON_WATCH)
        return super().retained() | unheeded_s << 8 | own << ZONE_BITS

    def restore(self, state: int) -> None:
        own = state >> ZONE_BITS
        self.trips = own >> 3
        self._counted_out, self._in_run, self._suspect = own & 4 > 0, own & 2 > 0, own & 1 > 0
        is_outdated = self.context.restored_is == OUTDATED
        if not (state & 0x40 or is_outdated):
            self._unheeded_since_ms = -1000 * (state >> 8 & _MOST_RETAINED_S) - self.context.away_ms
        # An alarm that may be long over must not hide the next one.
        self._counted_out = self._counted_out and not is_outdated
        if self._counted_out:
            self.phase = _TRIPPED
        super().restore(state)

    def step(self, elapsed_ms: int) -> int:
        wait_ms = self._run_expiry(elapsed_ms)
        if self._reset and self.phase >= _POWER_CUT:
            # Blind time does not count.
            self._reset = LONGEST_UNSEEN_MS + elapsed_ms
        if self._left_ms:
            self._left_ms = count_down(self._left_ms, elapsed_ms)
        if self._cut_wanted:
            self._cut_power()
        elif self.phase and not self._left_ms:
            self._end_phase()
        if self.phase < _POWER_CUT:
            self._loop.heed()
            self._judge()
        else:
            self._supervise(self._loop.fault())
        if self._reset:
            self._take_reset(elapsed_ms)
        if self._reset or self._is_unread or self._cut_wanted:
            wait_ms = wait_ms if self.phase >= _POWER_CUT else 0
        if self._in_run and not self._counted_out:
            # So that what is retained keeps up.
            wait_ms = min(wait_ms, 1000 - self.unheeded_ms() % 1000)
        self.point.set_value(self.trips)
        is_tripped = self.phase == _TRIPPED
        state = State.NORMAL if self.phase < _POWER_CUT else State.RESETTING
        wait_ms = min(wait_ms, self._show(is_tripped, State.TRIPPED if is_tripped else state))
        return sooner(wait_ms, self._left_ms)

    def _enter(self, phase: int, duration_ms: int) -> None:
        self.phase = phase
        self._left_ms = duration_ms
        self._reset_relay.set(phase == _POWER_CUT and not self._reset_relay.is_lost())
        self._stage.wake()

    def _end_phase(self) -> None:
        if self.phase == _TRIPPED:
            if not self._counted_out:
                self._cut_power()
        elif self.phase == _POWER_CUT:
            self._enter(_SETTLING, self._stage.settle_ms)
        elif self.phase == _SETTLING:
            self._enter(_AWAITING_RETRIP, self._stage.retrip_ms)
        else:
            self._in_run = self._suspect = False
            self._enter(_WATCHING, 0)

    def _cut_power(self) -> None:
        self._cut_wanted = False
        # A cut under way is not begun again: repeated resets must not keep a zone blind.
        if self.phase < _POWER_CUT:
            self._loop.ignore()
            self._enter(_POWER_CUT, self._stage.power_cut_ms)
            if not self._reset_relay.is_lost():
                self.point.record(Event.DETECTOR_RESET)

    def _judge(self) -> None:
        state = self._loop.state
        self._supervise(self._loop.fault())
        if self.mode == ON_WATCH:
            if state == CALL_POINT:
                self._raise_fire(Cause.CALL_POINT)
            elif state == DETECTOR:
                if self.phase != _TRIPPED:
                    self._count_trip()
            elif state and (self._in_run or self._suspect):
                self._raise_fire(Cause.LOOP_LOST)
        elif self.mode == Cause.IN_TEST and state < 0 and self.phase != _TRIPPED:
            self.point.record(Event.TEST_TRIP, Cause.CALL_POINT if state == CALL_POINT else 0)
            self._enter(_TRIPPED, _TEST_LAMP_MS)

    def _count_trip(self) -> None:
        if not self._in_run:
            self.acknowledged()
        self.trips += 1
        self._in_run = True
        self._enter(_TRIPPED, self._reset_after_ms or 1)
        self.point.record(Event.CAUTION, Cause.NONE, self.trips)
        if self.trips >= self._trips_for_fire:
            self._raise_fire(Cause.TRIP_COUNT)
        elif self._suspect or self._reset:
            self._raise_fire(Cause.STILL_PRESENT)
        elif self._stage.trip_sounds_buzzer:
            self._caution.sound(Cause.NONE)
        self._stage.count_zones(self)

    def _raise_fire(self, cause: int) -> None:
        # Somebody at a call point is news, even in a zone that is in alarm already.
        if not self._counted_out or cause == Cause.CALL_POINT != self.fire.cause:
            self._counted_out = True
            self._drop_reset()
            self._enter(_TRIPPED, 0)
            self._caution.clear()
            self.fire.sound(cause)
            self.point.record(Event.FIRE, cause)
            self._stage.backdate_escalation(self)

    def _change_mode(self, mode: int) -> None:
        if mode != self.mode and not self.fire.standing:
            self.trips = 0
            self._in_run = self._suspect = False
            # Heads that latched off watch say nothing about the air now, and an earlier trip
            # must not keep the next one from counting.
            self._cut_wanted = self._loop.state < 0 or self.phase == _TRIPPED
        super()._change_mode(mode)


class SmokeStage(Stage):
    zones: "list[SmokeZone]"

    def __init__(self, context: Context, spec: Spec) -> None:
        super().__init__(context, spec, SMOKE, Number.SMOKE, Number.SMOKE_BELL)
        self.power_cut_ms = spec["power_cut_ms"]
        self.settle_ms = spec["settle_ms"]
        self.retrip_ms = spec["retrip_ms"]
        self.trip_sounds_buzzer = spec["trip_sounds_buzzer"]
        self.zones = [SmokeZone(context, zone, self) for zone in spec.each("zones")]
        self._caution_lamp = context.signals.lamp(spec["caution_lamp"])
        self._zones_for_fire = spec["zones_for_fire"]
        self._from_first_trip = spec["escalate_from"] == "first_trip"
        self._zero_every_ms = self._zero_left_ms = spec["zero_counters_every_ms"]
        self._multi_zone = False

    def backdate_escalation(self, zone: SmokeZone) -> None:
        if self._from_first_trip:
            self.unheeded_ms = max(self.unheeded_ms, zone.unheeded_ms())

    def count_zones(self, tripped: SmokeZone) -> None:
        counted = 0
        for zone in self.zones:
            if zone.trips:
                counted += 1
        is_news = not self._multi_zone or not tripped.fire.standing or tripped.trips == 1
        if counted >= self._zones_for_fire and is_news:
            self._multi_zone = True
            tripped.point.record(Event.MULTI_ZONE_FIRE, Cause.ZONE_COUNT, counted)
            for zone in self.zones:
                if zone.trips and not zone.fire.standing:
                    self.context.ration -= 1
                    zone.fire.sound(Cause.ZONE_COUNT)
                    self.backdate_escalation(zone)

    def reset(self) -> None:
        self._multi_zone = False

    def retained(self) -> int:
        own = self._zero_left_ms // MINUTE_MS << 1 | self._multi_zone
        return super().retained() | own << STAGE_BITS

    def restore(self, state: int) -> None:
        super().restore(state)
        self._multi_zone = state >> STAGE_BITS & 1 > 0
        # Rounded up, so that a restart never zeroes the counts early.
        self._zero_left_ms = min(self._zero_every_ms, ((state >> STAGE_BITS + 1) + 1) * MINUTE_MS)

    def step(self, elapsed_ms: int) -> int:
        wait_ms = super().step(elapsed_ms)
        if self._zero_every_ms:
            self._zero_left_ms -= elapsed_ms
            if self._zero_left_ms <= 0:
                self._zero_left_ms = self._zero_left_ms % self._zero_every_ms or self._zero_every_ms
                for zone in self.zones:
                    zone.zero()
                self.point.record(Event.COUNTERS_ZEROED)
        caution = False
        counted = known = 0
        for zone in self.zones:
            known |= zone.point.facts
            if zone.trips:
                counted += 1
            if zone.phase == _TRIPPED and zone.mode == ON_WATCH:
                caution = True
        self._caution_lamp.set(caution and not self._multi_zone)
        self.fire_lamp.set(self.summary.lamp(Flag.FIRE))
        self.point.set_value(counted)
        self.show_state(State.MULTI_ZONE_FIRE if self._multi_zone else State.FIRE, known)
        return sooner(wait_ms, self._zero_left_ms)
