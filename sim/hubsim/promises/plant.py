"""Watches promises 6 and 7: no interlock is passed, and what has stopped stays stopped."""

import math
from collections.abc import Iterator
from itertools import combinations

from alarmhub.config.conditions import Condition, Term
from alarmhub.config.pins import Pin
from alarmhub.config.schema_machinery import LIMIT_KEYS
from alarmhub.config.schema_plant import POT_LOWEST_COUNTS
from alarmhub.config.targets import Target, guards_of, target_pin
from alarmhub.fields import Values
from hubsim.promises.fire import Zone
from hubsim.promises.record import Breach
from hubsim.promises.spans import NEVER, Spans, all_of, any_of, instants
from hubsim.promises.truth import PROMPT_S, Truth

# A value is read, and has had its turn, within this time.
_SENSOR_S = 1.5
# Its sensor is found to have failed, or to be sound again.
_MENDED_S = 2.5
_RETRY_S = 10
_SHUT_PERCENT = 3
# Of the range: nearer to a limit than this, nothing is demanded.
_MARGIN = 0.004


class Conditions:
    """When a condition is sure to come out one way."""

    def __init__(self, truth: Truth, zones: dict[str, Zone]) -> None:
        self._truth = truth
        self._zones = zones
        self._acting: dict[str, Spans] = {}
        # A smoke loop may still be settling when the hub goes on watch.
        settling = [
            zone.stage["settle_s"] + zone.sensing_s for zone in zones.values() if zone.is_smoke
        ]
        unread_s = max(settling, default=0)
        self.awake = truth.watching & truth.up.after(unread_s + truth.late_s(unread_s) + PROMPT_S)

    def acting(self, name: str) -> Spans:
        """A permit that refuses, or a trip that stands."""
        truth, lock = self._truth, self._truth.settings["interlocks"][name]
        if name not in self._acting:
            acting = self.cause(lock) & self.awake
            if lock["kind"] == "trip":
                deciding_s = max((zone.deciding_s for zone in self._zones.values()), default=0)
                reset = truth.may_be_told("reset").lingering(deciding_s)
                acting = acting.after(PROMPT_S).until(
                    reset - self.cause(lock, undelayed=True) | truth.forgets.about(0.1)
                )
            self._acting[name] = acting
        return self._acting[name]

    def cause(self, lock: Values, undelayed: bool = False) -> Spans:
        """With `undelayed`, a value past its limit counts though its delay has yet to run."""
        if lock["condition"] is None:
            return NEVER
        acts = lock["if_input_fails"] == "act"
        return self.sure(lock["condition"], lock["kind"] != "permit", acts, undelayed)

    def sure(self, condition: Condition, way: bool, acts: bool, undelayed: bool = False) -> Spans:
        """With `acts`, a failed input counts for that way."""
        outer, inner = (all_of, any_of) if condition.needs_all == way else (any_of, all_of)
        return outer(
            inner(self._term(term, way, acts, undelayed) for term in group)
            for group in condition.groups
        )

    def _term(self, term: Term, way: bool, acts: bool, undelayed: bool) -> Spans:
        words = term.text.split(" is ")[1]
        word = words.removeprefix("not ")
        is_so = way == (word == words)
        name, kind = term.point.name, term.point.kind
        if kind == "value":
            so, failed = self._value(name, word, is_so, undelayed)
        elif kind == "valve":
            so, failed = self._valve(name, word, is_so)
        else:
            so, failed = self._on_or_off(name, kind, is_so != (word in ("off", "dry")))
        return so | failed if acts else so

    def _on_or_off(self, name: str, kind: str, on: bool) -> tuple[Spans, Spans]:
        truth, settings = self._truth, self._truth.settings
        if kind == "switch":
            pin = settings["switches"][name]["pin"]
            sensing_s = PROMPT_S + settings["loops"]["debounce_s"] * pin.supervised
            return truth.believed(pin, on).after(sensing_s), truth.failed(pin).after(sensing_s)
        if kind in ("output", "foam_branch"):
            pin = (
                settings["outputs"][name]["pin"]
                if kind == "output"
                else truth.branches[name]["valve"]
            )
            failed = truth.dead(pin.chip).after(0.1) if kind == "output" else NEVER
            return (truth.on(pin) if on else ~truth.on(pin)).after(0.1).before(0.1), failed
        if kind == "interlock":
            return self.acting(name) if on else NEVER, NEVER
        zones = [zone for zone in self._zones.values() if name in (zone.name, zone.stage_name)]
        if not zones:
            return NEVER, NEVER
        in_alarm = any_of(zone.in_alarm for zone in zones)
        may_be = any_of(zone.may_be_in_alarm for zone in zones)
        failed = any_of(zone.failed.after(zone.sensing_s + zone.blind_s + 1) for zone in zones)
        is_clear = all_of(zone.sound.after(zone.deciding_s) - zone.off_watch for zone in zones)
        return in_alarm if on else is_clear - may_be, failed if on else failed - may_be

    def _value(self, name: str, word: str, is_so: bool, undelayed: bool) -> tuple[Spans, Spans]:
        truth, value = self._truth, self._truth.settings["values"][name]
        read, failed = self._reading(name)
        margin = _MARGIN * (value["range"][1] - value["range"][0])
        # Beyond the second limit is beyond the first, also where there is no first.
        keys = [key for key in LIMIT_KEYS if word == "normal" or key.startswith(word)]
        limits = [
            (1 if "high" in key else -1, value[key]) for key in keys if value[key] is not None
        ]
        if is_so == (word == "normal"):
            back = margin + value["hysteresis"]
            inside = truth.measured(name, lambda x: all(s * (x - at) < -back for s, at in limits))
            return inside.after(_SENSOR_S) & read, failed
        past = truth.measured(name, lambda x: any(s * (x - at) > margin for s, at in limits))
        past = past.after(_SENSOR_S) & read
        if value["only_while"]:
            past &= self._watched(value["only_while"]).after(PROMPT_S)
        if undelayed:
            return past, failed
        return (past & truth.up).after(value["delay_s"] + truth.late_s(value["delay_s"])), failed

    def _reading(self, name: str) -> tuple[Spans, Spans]:
        """When the hub surely has a value's true reading, and when it surely has none."""
        truth, value = self._truth, self._truth.settings["values"][name]
        sensors = [pin for pin in (value["sensor"], value["twin"]) if pin]
        by_hand = truth.ordered("enter", point=name).until(NEVER)
        offset = truth.set_so(f"{name}.twin", lambda to: None if isinstance(to, str) else to != 0)
        murky = any_of(truth.murky(pin.name) for pin in sensors) | offset | by_hand
        handing_over = any_of(instants(truth.sound(pin).ends) for pin in sensors)
        read = (any_of(truth.sound(pin) for pin in sensors) - murky - handing_over).after(_MENDED_S)
        return read, all_of(truth.failed(pin) for pin in sensors).after(_MENDED_S) - by_hand

    def _watched(self, condition: Condition) -> Spans:
        """A value may hang on one that hangs on it, so only contacts and pins are followed."""
        is_plain = all(term.point.kind in ("switch", "output", "valve") for term in condition.terms)
        return self.sure(condition, True, False) if is_plain else NEVER

    def _valve(self, name: str, word: str, is_so: bool) -> tuple[Spans, Spans]:
        """Known only of a valve that is where it started, or has been driven for long enough."""
        truth, valve = self._truth, self._truth.settings["valves"][name]
        meddled = instants(t for t, _, _ in truth.sets(name) if t > -math.inf).until(NEVER)
        start = next((to for t, to, _ in truth.sets(name) if t == -math.inf), 0)
        opening, closing = truth.on(valve["open_solenoid"]), truth.on(valve["close_solenoid"])
        from_end = (
            abs(start - (0 if word == "shut" else 100)) if isinstance(start, int | float) else -1
        )
        starts_so = from_end == 0 if is_so else from_end > 2 * _SHUT_PERCENT
        so = ~(opening | closing).until(NEVER) if starts_so else NEVER
        if not is_so:
            away, back = (opening, closing) if word == "shut" else (closing, opening)
            so |= away.after(2 + 0.05 * valve["stroke_s"]).until(back)
        so &= truth.sound(valve["pot"]).after(10)
        return so - meddled, truth.failed(valve["pot"]).after(_SENSOR_S)


def watch_plant(truth: Truth, zones: dict[str, Zone]) -> Iterator[Breach]:
    settings, conditions = truth.settings, Conditions(truth, zones)
    for name, lock in settings["interlocks"].items():
        pins = [target_pin(target, settings) for target in lock["targets"]]
        if lock["kind"] == "exclusive":
            for one, other in combinations(pins, 2):
                text = f"is on together with {other.name}, past {name}"
                yield from truth.breaches(6, truth.on(one) & truth.on(other), one.name, text)
            continue
        acting = conditions.acting(name)
        barred = acting | conditions.cause(lock, undelayed=True)
        for target, pin in zip(lock["targets"], pins, strict=True):
            wrong = acting.after(PROMPT_S) & truth.on(pin)
            yield from truth.breaches(6, wrong, pin.name, f"is on, past {name}")
            wrong = barred.after(PROMPT_S) & instants(truth.on(pin).starts)
            yield from truth.breaches(6, wrong, pin.name, f"starts, past {name}")
            if lock["kind"] == "trip" and target.is_valve:
                yield from _is_shut(truth, target.name, acting, name)
    for name, output in settings["outputs"].items():
        if output["on_when"]:
            yield from _follows(truth, conditions, name, output)
        else:
            yield from _needs_an_order(truth, name, output)
    for name in settings["valves"]:
        yield from _moves_on_an_order(truth, name)
    if settings["foam"]:
        yield from _pump_needs_a_call(truth)


def pot_edge_volts(valve: Values, settings: Values) -> float:
    """Where a broken pot begins: 8 % of the stroke below its lower end."""
    low, high = sorted((valve["shut_counts"], valve["open_counts"]))
    counts = max(POT_LOWEST_COUNTS, low - 0.08 * (high - low))
    return float(counts / 4096 * settings["board"]["reference_volts"])


def _is_shut(truth: Truth, name: str, tripped: Spans, trip: str) -> Iterator[Breach]:
    settings, valve = truth.settings, truth.settings["valves"][name]
    ailing = ("stuck", "slow", "creep")
    meddled = truth.set_so(name, lambda to: to in ailing if isinstance(to, str) else None)
    meddled |= instants(t for t, to, _ in truth.sets(name) if not isinstance(to, str))
    meddled |= truth.set_so(name, lambda to: to == "reversed" or None)
    # A pot that hums within its range gives a wrong reading that the hub cannot know for one.
    edge_volts = pot_edge_volts(valve, settings) + 0.01
    is_reversed = valve["open_counts"] < valve["shut_counts"]
    meddled |= truth.set_so(
        f"{name}.hum_volts", lambda volts: volts > edge_volts * (not is_reversed)
    )
    tripped_valves = {
        target.name
        for lock in settings["interlocks"].values()
        for target in lock["targets"]
        if lock["kind"] == "trip" and target.is_valve
    }
    turns = math.ceil(len(tripped_valves) / settings["hydraulics"]["most_moving"])
    longest = max(settings["valves"][other]["stroke_s"] for other in tripped_valves)
    within_s = _RETRY_S + turns * (1.1 * longest + 3 * valve["settle_s"] + 5)
    can_shut = (tripped & truth.drivable(valve["close_solenoid"])) - meddled
    for look in truth.looks_within(can_shut.after(within_s)):
        if look.valves[name] > _SHUT_PERCENT:
            yield Breach(6, look.end_s, name, f"is still open, though {trip} stands")


def _follows(truth: Truth, conditions: Conditions, name: str, output: Values) -> Iterator[Breach]:
    """A stop that comes on to stop. One that follows only trips does so from the first scan."""
    condition, pin = output["on_when"], output["pin"]
    if guards_of(Target(name, False), truth.settings):
        return
    locks = truth.settings["interlocks"]
    follows_trips = condition.groups and all(
        term.wanted and locks.get(term.point.name, {}).get("kind") == "trip"
        for term in condition.terms
    )
    holds = conditions.sure(condition, True, output["if_input_fails"] == "act").after(PROMPT_S)
    awake = truth.up.after(0.06) if follows_trips else conditions.awake.after(_SENSOR_S)
    wrong = (holds & awake & truth.drivable(pin)) - truth.on(pin)
    yield from truth.breaches(6, wrong, name, f"is off though {condition}")


def _unordered(truth: Truth, pin: Pin, orders: Spans, ended: Spans) -> Spans:
    """Its starts for which there has been no order since the last restart, or its chip's return."""
    dropped = truth.restarts | truth.dead(pin.chip) | ended
    return instants(truth.on(pin).starts) - orders.until(dropped)


def _needs_an_order(truth: Truth, name: str, output: Values) -> Iterator[Breach]:
    pin = output["pin"]
    orders = truth.may_press(output["switch"]) | truth.ordered("output", point=name)
    wrong = _unordered(truth, pin, orders, instants(truth.on(pin).ends))
    yield from truth.breaches(7, wrong, name, "starts by itself")


def _moves_on_an_order(truth: Truth, name: str) -> Iterator[Breach]:
    settings = truth.settings
    valve, setter = settings["valves"][name], settings["hydraulics"]
    pins = [valve["open_solenoid"]]
    guards = guards_of(Target(name, True), settings).values()
    # It may be shut for a trip, and for a host that has gone.
    if valve["on_host_loss"] == "hold" and all(lock["kind"] != "trip" for lock in guards):
        pins.append(valve["close_solenoid"])
    if not any(truth.on(pin) for pin in pins):
        return
    orders = truth.ordered("valve", point=name) | truth.ordered("strip", "stop_stripping")
    orders |= any_of(truth.may_press(setter[f"{key}_button"]) for key in ("set", "open", "close"))
    for pin in pins:
        yield from truth.breaches(7, _unordered(truth, pin, orders, NEVER), name, "moves by itself")


def _pump_needs_a_call(truth: Truth) -> Iterator[Breach]:
    foam = truth.settings["foam"]
    stopped = instants(t + PROMPT_S for t in truth.presses(foam["stop_button"]).starts)
    released = any_of(truth.on(branch["valve"]) for branch in truth.branches.values()).about(0.05)
    for key, buttons in (
        ("starting_air_valve", ("pump_button", "second_pump_button")),
        ("tank_air_valve", ("initial_foam_button",)),
    ):
        if pin := foam[key]:
            calls = released | any_of(truth.may_press(foam[button]) for button in buttons)
            wrong = instants(truth.on(pin).starts) - calls.until(truth.cuts | stopped)
            yield from truth.breaches(7, wrong, pin.name, "opens by itself")
