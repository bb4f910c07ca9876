"""What a configuration says its machinery should do. It shares no logic with the firmware."""

from copy import copy
from dataclasses import dataclass
from typing import Self

from alarmhub.config import Config
from alarmhub.config.conditions import Condition
from alarmhub.config.points import members
from alarmhub.config.rules_interlocks import evaluation_order
from alarmhub.config.targets import Target
from alarmhub.fields import Values
from hubfw.logic.facts import FAILED, ON, OPEN, SHUT

PART_OPEN = 0
_MOST_CHANGES = 100
_SENSOR_S = 1.0
_PROBE_S = 3.5


def longest_stroke_s(valve: Values) -> float:
    """From an order to standing still at the far end."""
    return float(1.1 * valve["stroke_s"] + 2 * valve["settle_s"] + 3)


@dataclass(frozen=True)
class Action:
    """`verb` is set (a field device), demand (an output), order (a valve) or reset."""

    verb: str
    name: str = ""
    facts: int = 0


class Model:
    """`facts` is what the hub should know of each point, once all that takes time is over."""

    def __init__(self, config: Config, valves: dict[str, int] | None = None) -> None:
        settings = self.settings = config.settings
        self.points = {point.name: point for point in config.directory.points.values()}
        self.zones = members(settings, "smoke", "zones") | members(settings, "heat", "zones")
        self.branches = members(settings, "foam", "branches")
        self.facts = dict.fromkeys(self.points, 0) | dict.fromkeys(settings["tanks"], ON)
        self.facts |= dict.fromkeys(settings["valves"], SHUT) | (valves or {})
        self.levels = dict.fromkeys(settings["values"], 0)
        self.wanted: set[str] = set()
        self.latched: set[str] = set()
        self.holders: dict[str, str] = {}
        self.headings: dict[str, int] = {}
        # The points that changed in the last action, if only for a while.
        self.touched: set[str] = set()
        # The outcome hangs on a race, so nothing can be demanded of it.
        self.unsure = False
        self._order = evaluation_order(settings)
        self._guards: dict[Target, list[str]] = {}
        for name, lock in settings["interlocks"].items():
            for target in lock["targets"]:
                self._guards.setdefault(target, []).append(name)
        self.takes_s = self._settle()

    def after(self, action: Action) -> Self:
        """The state that follows. Its `takes_s` is the longest that may take."""
        other = copy(self)
        for key in ("facts", "levels", "wanted", "latched", "holders", "headings"):
            setattr(other, key, copy(getattr(self, key)))
        other.touched = set()
        other.takes_s = other._act(action) + other._settle()
        return other

    def refusers(self, target: Target) -> list[str]:
        return [name for name in self._guards.get(target, ()) if self._refuses(name, target)]

    def _act(self, action: Action) -> float:
        name, facts = action.name, action.facts
        if action.verb == "reset":
            self.latched.clear()
        elif action.verb == "demand":
            self.wanted = self.wanted | {name} if facts else self.wanted - {name}
        elif action.verb == "order":
            if not self.refusers(Target(name, True, facts == SHUT)):
                # One that is open already is pushed home all the same.
                if self.facts[name] == facts == OPEN:
                    self.headings[name] = OPEN
                    self.touched.add(name)
                self._head_for(name, facts)
        elif name in self.levels:
            self.levels[name] = facts
            return _SENSOR_S
        else:
            self._know(name, facts)
            if name in self.zones:
                zone = self.zones[name]
                return float(zone["debounce_s"] if zone["loop"] else _PROBE_S)
            if name in self.branches:
                return float(self.branches[name]["warning_s"])
            if name in self.settings["tanks"]:
                return float(
                    2 + (0 if facts else 1.5 * self.settings["stripping"]["roll_period_s"])
                )
        return 0

    def _know(self, name: str, facts: int) -> None:
        if self.facts[name] != facts:
            self.facts[name] = facts
            self.touched.add(name)

    def _head_for(self, valve: str, end: int) -> None:
        if self.facts[valve] != end:
            self.headings[valve] = end
            self._know(valve, PART_OPEN)

    def _holds(self, condition: Condition, if_failed: bool) -> bool:
        outer, inner = (all, any) if condition.needs_all else (any, all)
        return outer(
            inner(
                if_failed
                if self.facts[t.point.name] & FAILED
                else t.holds(self.facts[t.point.name])
                for t in group
            )
            for group in condition.groups
        )

    def _refuses(self, name: str, target: Target) -> bool:
        lock = self.settings["interlocks"][name]
        if lock["kind"] != "exclusive":
            return bool(self.facts[name])
        return any(
            self.facts[rival.name] != SHUT
            if rival.is_valve
            else self.holders.get(name) == rival.name
            for rival in lock["targets"]
            if rival != target
        )

    def _settle(self) -> float:
        takes_s = 0.0
        for _ in range(_MOST_CHANGES):
            before = dict(self.facts)
            self._decide()
            if self.facts != before:
                continue
            pending = self._pending()
            if not pending:
                locks = self.settings["interlocks"]
                return takes_s + sum(
                    locks[name]["pause_s"] for name in locks if name in self.touched
                )
            self.unsure |= len({self.points[name].kind for _, name, _ in pending}) > 1
            wait_s, name, facts = min(pending)
            takes_s += wait_s
            self.headings.pop(name, None)
            self._know(name, facts)
        self.unsure = True
        return takes_s

    def _pending(self) -> list[tuple[float, str, int]]:
        pending = []
        for name, level in self.levels.items():
            value = self.settings["values"][name]
            watched = (
                level == FAILED or not value["only_while"] or self._holds(value["only_while"], True)
            )
            if self.facts[name] != level * watched:
                is_limit = watched and level not in (0, FAILED)
                pending.append((value["delay_s"] * is_limit + 0.1, name, level * watched))
        for name, branch in self.branches.items():
            zones = [self.facts[zone] for zone in branch["zones"] or ()]
            votes = zones.count(ON)
            votes += zones.count(FAILED) if votes and branch["failed_zone_votes"] else 0
            if votes >= branch["votes"] and not self.facts[name]:
                pending.append((branch["warning_s"], name, ON))
        for name, end in self.headings.items():
            valve = self.settings["valves"][name]
            pending.append((longest_stroke_s(valve), name, end))
        return pending

    def _decide(self) -> None:
        for stage in (stage for stage in ("smoke", "heat") if stage in self.facts):
            known = {self.facts[zone] for zone in members(self.settings, stage, "zones")}
            self._know(stage, ON if ON in known else FAILED if FAILED in known else 0)
        outputs = self.settings["outputs"]
        for name in self._order:
            if name in outputs:
                if on_when := outputs[name]["on_when"]:
                    if_failed = outputs[name]["if_input_fails"] == "act"
                    self._act(Action("demand", name, self._holds(on_when, if_failed)))
                targets = [Target(name, False)]
            else:
                self._decide_interlock(name)
                targets = self.settings["interlocks"][name]["targets"]
            for target in (target for target in targets if not target.is_valve):
                self.facts[target.name] = ON * (
                    target.name in self.wanted and not self.refusers(target)
                )
        for name in outputs:
            self.touched |= {name} if self.facts[name] else set()
            # An order that is turned down is dropped, and has to be given anew.
            if not self.facts[name] and not outputs[name]["on_when"]:
                self.wanted.discard(name)
        for name, end in self.headings.items():
            self.unsure |= bool(self.refusers(Target(name, True, end == SHUT)))

    def _decide_interlock(self, name: str) -> None:
        lock = self.settings["interlocks"][name]
        acts = lock["if_input_fails"] == "act"
        if lock["kind"] == "exclusive":
            holder = self.holders.pop(name, "")
            asking = [
                t.name for t in lock["targets"] if t.name in self.wanted and not self.refusers(t)
            ]
            if asking:
                self.holders[name] = holder if holder in asking else asking[0]
            self.touched |= {name} if holder != self.holders.get(name, "") else set()
            active = bool(asking)
        elif lock["kind"] == "permit":
            active = not self._holds(lock["condition"], not acts)
        else:
            active = name in self.latched or self._holds(lock["condition"], acts)
        if active and lock["kind"] == "trip":
            self.latched.add(name)
            for valve in (target for target in lock["targets"] if target.is_valve):
                self._head_for(valve.name, SHUT)
        self._know(name, ON * active)
