"""Watches promises 1 and 3: fire is heard, and a reset needs evidence."""

from collections.abc import Iterator

from alarmhub.advice import zone_timings
from alarmhub.config.schema_board import FAILURE_BELOW_MA
from hubsim.promises.record import Breach
from hubsim.promises.spans import NEVER, Spans, any_of, between, instants
from hubsim.promises.truth import PROMPT_S, Truth

# A pin follows its scan's start by this much.
_SCAN_S = 0.02
# A zone that cannot be seen when a reset comes decides on it within this time, and its blindness.
_DECIDING_S = 2.5
_FAULT_EDGES = ("open_below_ma", "short_from_ma")
_FAULT_S = {"loop": 0.2, "sensor": 1.5, "probe": 6.0}


class Zone:
    def __init__(self, truth: Truth, name: str) -> None:
        self.name = name
        self.table = table = truth.zones[name]
        self.is_smoke = "reset_relay" in table
        self.stage_name = "smoke" if self.is_smoke else "heat"
        self.stage = stage = truth.settings[self.stage_name]
        self.kind = next(key for key in _FAULT_S if table.get(key))
        self.pin = pin = table[self.kind]
        self.blind_s = stage["power_cut_s"] + stage["settle_s"] if self.is_smoke else 0
        self.sensing_s = _FAULT_S[self.kind] + table["debounce_s"] * (self.kind == "loop")
        self.deciding_s = _DECIDING_S + self.blind_s + self.sensing_s
        self.sound, self.failed = truth.sound(pin), truth.failed(pin)
        self.off_watch = truth.ordered("disable", "walk_test", point=name).until(
            instants(truth.ordered("enable", point=name, surely=True).ends)
        )
        if self.kind == "loop":
            self.call_point = truth.set_so(name, lambda value: value == "call_point")
            hot = may_be_hot = self.call_point | truth.set_so(name, lambda value: value == "alarm")
        else:
            self.call_point = NEVER
            hot = truth.measured(name, lambda celsius: celsius >= table["fixed_point_c"])
            calm_c = min(table["fixed_point_c"], truth.devices[name]["start"] + 3) - 1
            may_be_hot = ~truth.measured(name, lambda celsius: celsius < calm_c)
        self.burning = hot & self.sound - self.off_watch
        # A wire that is mended may make a temperature leap.
        self.may_burn = (may_be_hot | truth.murky(name)).lingering(self.sensing_s + 1)
        self._follow_alarm(truth)

    def _wavering(self, truth: Truth) -> Spans:
        """It hums at the edge of a break or a short, and so is never seen to be sound."""
        table = self.table
        edges_mv = [FAILURE_BELOW_MA * truth.settings["board"]["shunt_ohms"]]
        if self.kind == "loop":
            edges_mv = [table[key] * table["sense_ohms"] for key in _FAULT_EDGES]
        return truth.set_so(
            f"{self.name}.hum_volts",
            lambda volts: any(abs(1000 * volts - edge_mv) < 1 for edge_mv in edges_mv),
        ).after(PROMPT_S)

    def _follow_alarm(self, truth: Truth) -> None:
        panel = truth.settings["panel"]
        self.announced = truth.logged(self.name, "fire", "restored")
        asked = truth.may_be_told("reset")
        keyed = asked - truth.reads(panel["service_key"], False).after(PROMPT_S)
        known_failed = (self.failed | self._wavering(truth)).after(self.sensing_s + self.blind_s)
        still_hot = NEVER if self.is_smoke else self.burning.after(self.sensing_s)
        may_end = asked.lingering(self.deciding_s) - known_failed | keyed.lingering(self.deciding_s)
        self.in_alarm = self.announced.until(may_end - still_hot | truth.forgets)
        is_clear = (self.sound - self.may_burn & truth.watching).after(self.deciding_s)
        self.surely_reset = truth.presses(panel["reset"]) & is_clear.before(self.deciding_s)
        together = NEVER
        if self.is_smoke:
            together = any_of(truth.logged(other, "multi_zone_fire") for other in truth.zones)
        self.heard = self.announced | together
        self.may_be_in_alarm = (self.may_burn | self.heard).until(self.surely_reset)


def watch_fire(truth: Truth, zones: dict[str, Zone]) -> Iterator[Breach]:
    for halt_s in truth.halts_s:
        if not (truth.ailing.lingering(9) | truth.unpowered).meets(halt_s - 0.01, halt_s + 0.01):
            yield Breach(1, halt_s, "hub", "restarted by itself")
    for timing in zone_timings(truth.config):
        zone = zones[timing.zone]
        if zone.burning or zone.announced:
            yield from _is_heard(truth, zone, timing.worst_case_s)
            yield from _calls_the_crew(truth, zone)
            yield from _keeps_its_alarm(truth, zone)


def _is_heard(truth: Truth, zone: Zone, worst_s: float) -> Iterator[Breach]:
    timers = 3 * zone.table.get("trips_for_fire", 1)
    # A reset gives a smoke zone a new start, and a temperature is not compared across a fault.
    undisturbed = truth.watching - truth.may_be_told("reset") & zone.sound.after(zone.blind_s)
    for cause, within_s in (
        (zone.burning, worst_s),
        (zone.burning & zone.call_point, min(worst_s, zone.blind_s + zone.sensing_s + 0.5)),
    ):
        within_s += truth.late_s(within_s, timers) + _SCAN_S
        lasting = cause & undisturbed
        due = lasting.after(within_s)
        told = zone.heard.until(instants(truth.halts_s))
        late = f"burns, and there is no alarm after {within_s:.3g} s"
        yield from truth.breaches(1, (due & truth.log_is_whole) - told, zone.name, late)
        for look in truth.looks_within(due):
            if zone.name not in look.showing["alarm"]:
                yield Breach(1, look.end_s, zone.name, late)
        for start_s in due.starts:
            began_s = start_s - within_s
            if began_s - 0.01 not in zone.may_be_in_alarm:
                yield from _sounds(truth, zone, began_s, start_s)
    for entry in truth.events("fire", zone.name):
        yield from _sounds(truth, zone, entry.t, entry.t + PROMPT_S)


def _sounds(truth: Truth, zone: Zone, start_s: float, end_s: float) -> Iterator[Breach]:
    """The bell; or if that cannot ring, a buzzer that can."""
    stage = zone.stage
    quieted = truth.may_be_told("acknowledge") | truth.may_be_told("silence")
    if quieted.meets(start_s, end_s) or truth.may_be_told("reset").meets(start_s, end_s):
        return
    sounders = [stage["bell"], stage["buzzer"]]
    can_ring = truth.drivable(stage["bell"]) & ~truth.reads(stage["bell_cutout"], True).about(1)
    if can_ring.covers(start_s, end_s):
        sounders = [stage["bell"]]
    elif truth.dead(stage["bell"].chip).covers(start_s - 1, end_s):
        others = [
            truth.settings[name]["buzzer"] for name in ("smoke", "heat") if truth.settings[name]
        ]
        sounders = [*others, truth.settings["panel"]["plant_buzzer"]]
    elif not truth.drivable(stage["buzzer"]).covers(start_s, end_s):
        return
    working = [pin for pin in sounders if truth.drivable(pin).covers(start_s, end_s)]
    if working and not any(truth.sounding(pin).meets(start_s, end_s) for pin in working):
        yield Breach(1, end_s, zone.name, "is on fire, and nothing sounds")


def _calls_the_crew(truth: Truth, zone: Zone) -> Iterator[Breach]:
    panel = truth.settings["panel"]
    after_s, pin = panel["general_alarm_after_s"], panel["general_alarm"]
    heeded = truth.may_be_told("acknowledge") | truth.may_be_told("reset").lingering(
        zone.deciding_s
    )
    for entry in truth.events("fire", zone.name) if pin else ():
        start_s = entry.t
        if entry.cause == "trip_count" and zone.stage["escalate_from"] == "first_trip":
            run = between((~zone.burning | heeded | truth.store_doubted).last_before(entry.t))
            start_s = min(start_s, (truth.logged(zone.name, "caution") & run).first_from(-9))
        end_s = (heeded | truth.forgets).first_from(start_s)
        # Each restart may cost a second, and without FRAM a thirtieth of the time.
        slip_s = (
            1.2 + truth.late_s(after_s) + after_s / 30 * truth.store_doubted.meets(start_s, end_s)
        )
        left_s = after_s + truth.late_s(after_s) + PROMPT_S
        for up_s, down_s in truth.up & between(start_s, end_s):
            due = between(max(entry.t + PROMPT_S, up_s + max(left_s, PROMPT_S)), down_s)
            wrong = (due & truth.drivable(pin).after(PROMPT_S)) - truth.on(pin)
            yield from truth.breaches(1, wrong, pin.name, f"is late for the fire in {zone.name}")
            left_s += slip_s - (down_s - up_s)


def _keeps_its_alarm(truth: Truth, zone: Zone) -> Iterator[Breach]:
    standing = zone.in_alarm.after(PROMPT_S) & truth.up.after(PROMPT_S)
    text = "has lost its alarm, though it was not reset while sound or with the key"
    for look in truth.looks_within(standing):
        if zone.name not in look.showing["alarm"]:
            yield Breach(3, look.end_s, zone.name, text)
    yield from truth.breaches(3, standing & truth.on(zone.stage["fire_contact"]), zone.name, text)
