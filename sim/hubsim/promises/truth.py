"""What was truly so in a run, worked out from its steps, and what the hub showed of it.

Where the steps leave something open, there are two sets of times: when it is sure, and when it may
be. A watcher demands only what is sure, and forbids only what cannot be.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from alarmhub.advice import has_room_for_gists
from alarmhub.config.pins import Pin
from alarmhub.config.points import members
from hubfw.codes import SCAN_PERIOD_MS, STARTUP_MS
from hubsim.promises.record import Breach, Look, Record
from hubsim.promises.spans import ALWAYS, NEVER, Spans, any_of, between, instants, while_so
from hubsim.timeline import Entry

# For a contact's debounce, the scan that acts on it, and the scan that logs that.
PROMPT_S = 0.3
_PRESS_S = 0.3
_STEADY_S = 0.8
# Unsettled time is worked off slowly.
_AFTER_NOISE_S = 40
_PULSE_PAUSE_S = 1.1
_WIRE_WORDS = ("normal", "open", "short")
# From so many events on, the log may sum a point's flicker up.
_CHATTER_EVENTS = 28


class Truth:
    def __init__(self, record: Record) -> None:
        simulation, scenario = record.simulation, record.scenario
        self.record = record
        self.config = scenario.config
        self.settings = scenario.config.settings
        self.end_s = scenario.duration
        self.log = simulation.events()
        self.zones = members(self.settings, "smoke", "zones") | members(
            self.settings, "heat", "zones"
        )
        self.branches = members(self.settings, "foam", "branches")
        self.devices = {device["name"]: device for device in simulation.wiring["devices"]}
        self._events: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for entry in self.log:
            self._events[entry.event, entry.point].append(entry)
        self._sets = self._gather_sets()
        self._pins: dict[str, Spans] = {}
        self._follow_hub()

    def late_s(self, duration_s: float, timers: int = 1) -> float:
        """By how much the simulator's strides can lengthen so many timers, one after another."""
        options = self.record.simulation.options
        share = options.stride_percent / 100
        if duration_s * share < 2 * SCAN_PERIOD_MS / 1000:
            return 0
        return min(duration_s * ((1 + share) ** timers - 1), timers * options.longest_stride_s)

    def breaches(self, promise: int, wrong: Spans, point: str, text: str) -> Iterator[Breach]:
        for start_s in (wrong & between(-math.inf, self.end_s)).starts[:1]:
            yield Breach(promise, start_s, point, text)

    # What was done.

    def sets(self, name: str) -> list[tuple[float, Any, float]]:
        """Each with its time, its value, and how long it ramps."""
        return self._sets.get(name, [])

    def set_so(self, name: str, is_so: Callable[[Any], bool | None]) -> Spans:
        """`is_so` gives None for a value that changes nothing."""
        verdicts = ((time_s, is_so(value)) for time_s, value, _ in self.sets(name))
        return while_so((time_s, so) for time_s, so in verdicts if so is not None)

    def ordered(self, *commands: str, point: str | None = None, surely: bool = False) -> Spans:
        """When such a serial command may have been carried out."""
        return Spans(
            (order.start_s, order.end_s + 0.1)
            for order in self.record.orders
            if order.step.subject in commands and (order.answered or not surely)
            if point is None or point in order.step.keys["arguments"][:1]
        )

    def dead(self, chip: str | None) -> Spans:
        if chip is None or chip not in self._sets:
            return NEVER
        resets = instants(time_s for time_s, value, _ in self.sets(chip) if value == "reset")
        return self.set_so(chip, lambda value: value == "dead") | resets

    def broken(self, name: str) -> Spans:
        """Its wire is open or shorted."""
        model = self.devices[name]["model"]
        changes = [
            (time_s, value in ("open", "short"))
            for time_s, value, over_s in self.sets(name)
            if value in _WIRE_WORDS
            or model == "loop"
            or (model in ("transmitter", "probe") and not over_s)
            or (model in ("valve", "knob") and isinstance(value, str))
            or model == "knob"
        ]
        return while_so(changes)

    def murky(self, name: str) -> Spans:
        """Nothing can be said of what it reads."""
        is_loop = self.devices[name]["model"] == "loop"
        odd = self.set_so(
            name,
            lambda value: (
                value in ("noisy", "power_on_value", "crc_error")
                if isinstance(value, str)
                else is_loop or None
            ),
        )
        forced = instants(time_s for time_s, _, _ in self.sets(f"{name}.milliamps")).until(NEVER)
        return odd | forced | self.set_so(f"{name}.hum_volts", bool)

    def failed(self, pin: Pin) -> Spans:
        """The hub can tell that it cannot read this input."""
        if pin.role == "input":
            return self.dead(pin.chip)
        return self.dead(pin.chip) | self.broken(pin.name) - self.murky(pin.name)

    def sound(self, pin: Pin) -> Spans:
        return ~(self.failed(pin) | self.murky(pin.name))

    def measured(self, name: str, is_so: Callable[[float], bool]) -> Spans:
        """When a transmitter's true value was surely so. A ramp counts if both its ends do."""
        was_so = is_so(self.devices[name]["start"])
        changes = [(-math.inf, was_so)]
        for time_s, value, over_s in self.sets(name):
            if not isinstance(value, str):
                changes = [change for change in changes if change[0] <= time_s]
                was_so = changes[-1][1] and is_so(value)
                changes += [(time_s, was_so), (time_s + over_s, is_so(value))]
        return while_so(changes)

    def reads(self, pin: Pin | None, on: bool) -> Spans:
        """A contact surely reads so. One that is not fitted reads off."""
        if pin is None:
            return NEVER if on else ALWAYS
        changes = [(-math.inf, self.devices[pin.name]["on"])]
        for time_s, value, _ in self.sets(pin.name):
            if value not in _WIRE_WORDS:
                changes = [change for change in changes if change[0] <= time_s]
                changes.append((time_s, value != "off"))
                changes += [(time_s + _PRESS_S, False)] * (value == "pressed")
        is_on = while_so(changes)
        if not pin.supervised:
            forcing = "open" if pin.inverted else "short"
            forced = self.set_so(pin.name, lambda v: v == forcing if v in _WIRE_WORDS else None)
            is_on = is_on - self.broken(pin.name) | forced
        return (is_on if on else ~is_on) & self.sound(pin)

    def believed(self, pin: Pin | None, on: bool) -> Spans:
        """As `reads`, once the hub has had the time to be sure of a supervised contact."""
        if pin is None or not pin.supervised:
            return self.reads(pin, on)
        debounce_s = self.settings["loops"]["debounce_s"]
        known = (self.sound(pin) - self.restarts).after(_STEADY_S + debounce_s)
        known -= self.murky(pin.name).lingering(_AFTER_NOISE_S)
        return self.reads(pin, on).after(0 if on else _STEADY_S + debounce_s) & known

    def presses(self, pin: Pin | None) -> Spans:
        """The moments at which the hub was sure to see it come on."""
        seen_off, on = (self.believed(pin, False) & self.up).after(PROMPT_S), self.reads(pin, True)
        return instants(
            t for t in on.starts if t - 0.01 in seen_off and (on & self.up).covers(t, t + 0.25)
        )

    def may_press(self, pin: Pin | None) -> Spans:
        if pin is None:
            return NEVER
        rises = instants(self.reads(pin, True).starts) | self.murky(pin.name)
        if pin.supervised:
            rises |= instants(self.believed(pin, True).starts)
        return rises.lingering(PROMPT_S + self.settings["loops"]["debounce_s"] * pin.supervised)

    def may_be_told(self, button: str) -> Spans:
        """To acknowledge, silence or reset."""
        return self.may_press(self.settings["panel"][button]) | self.ordered(button)

    # What came out.

    def on(self, pin: Pin | None) -> Spans:
        if pin is None:
            return NEVER
        if pin.name not in self._pins:
            self._pins[pin.name] = while_so(self.record.simulation.edges(pin.name))
        return self._pins[pin.name]

    def sounding(self, pin: Pin | None) -> Spans:
        return self.on(pin).lingering(_PULSE_PAUSE_S)

    def drivable(self, pin: Pin | None) -> Spans:
        return self.up - self.dead(pin.chip).lingering(0.15) if pin else NEVER

    def events(self, event: str, point: str) -> list[Entry]:
        return self._events.get((event, point), [])

    def logged(self, point: str, *events: str) -> Spans:
        return instants(entry.t for event in events for entry in self.events(event, point))

    def shown(self, kind: str, point: str) -> Spans:
        """While the log says that a fault or a warning stands, and its cause with it."""
        ends = (f"{kind}_gone", f"{kind}_cleared")
        flicker = sorted(e.t for event in (kind, *ends) for e in self.events(event, point))
        summed_up = instants(flicker[_CHATTER_EVENTS:]).until(NEVER)
        halts = instants(self.halts_s)

        def of(cause: str | None, *events: str) -> Spans:
            entries = (entry for event in events for entry in self.events(event, point))
            return instants(entry.t for entry in entries if entry.cause == cause)

        def standing(cause: str | None) -> Spans:
            began, gone, cleared = (of(cause, event) for event in (kind, *ends))
            # What clears may be another button's fault, which had gone before.
            cleared -= gone.until(cleared | halts).lingering(0.001)
            # One may end and begin again in the same scan.
            return began.until((gone | cleared) - began | halts)

        # A point may have several at once.
        causes = {entry.cause for entry in self.events(kind, point)}
        return summed_up | any_of(map(standing, causes))

    def looks_within(self, spans: Spans) -> Iterator[Look]:
        return (look for look in self.record.looks if spans.covers(look.start_s, look.end_s))

    def _gather_sets(self) -> dict[str, list[tuple[float, Any, float]]]:
        scenario, controls = self.record.scenario, self.record.simulation.controls
        sets = defaultdict(list)
        for name, value in scenario.settings["start"].items():
            device, word = controls.resolve(name, value)
            sets[device].append((-math.inf, word, 0.0))
        for step in scenario.steps:
            if step.kind == "press":
                sets[step.subject].append((step.at, "pressed", 0.0))
            elif step.kind == "set":
                device, word = controls.resolve(step.subject, step.keys["to"])
                sets[device].append((step.at, word, step.keys["over"] or 0.0))
        return dict(sets)

    def _follow_hub(self) -> None:
        simulation = self.record.simulation
        notices = [n for n in simulation.notices if n.kind in ("scanning", "halted")]
        self.boots_s = [notice.t for notice in notices if notice.kind == "scanning"]
        self.halts_s = [notice.t for notice in notices if notice.kind == "halted"]
        halts = instants(self.halts_s)
        crashes = (t for t, ailment, _ in self.sets("hub") if ailment in ("hang", "exception"))
        hung = instants(crashes).until(halts)
        self.ailing = self.set_so("hub", lambda ailment: ailment == "slow") | any_of(
            between(t, t + 0.6) for t, ailment, _ in self.sets("hub") if ailment != "normal"
        )
        running = while_so((notice.t, notice.kind == "scanning") for notice in notices)
        self.unpowered = self.set_so("power", lambda value: value == "off")
        self.up = running.before(0.002) - hung - self.set_so("hub", lambda word: word == "slow")
        self.watching = running.after(STARTUP_MS / 1000 + PROMPT_S) & self.up
        # The whole of each time away in which the power was off.
        self.cuts = Spans(away for away in ~running if self.unpowered.meets(*away))
        self.restarts = ~running | hung
        has_fram = simulation.wiring["fram_cs"] is not None
        self.store_doubted = self.dead("fram").until(NEVER) if has_fram else ALWAYS
        forgetful = self.cuts if has_room_for_gists(self.settings) else self.restarts
        self.forgets = Spans(
            away for away in forgetful if self.store_doubted.meets(away[0], away[1] + 0.5)
        )
        # Events that no reader could have had: the store had no time for them, or was dead.
        fetched = instants(simulation.fetched_at_s)
        self.log_is_whole = self.up - Spans(
            (fetched.last_before(t) - 0.1 if self.record.log_is_at_risk else t - 0.15, t)
            for t in self.halts_s
        )
