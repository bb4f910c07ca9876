"""Searches the model for a way to bring the ship into a state that a case needs."""

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from alarmhub.config import Config
from alarmhub.config.conditions import World
from alarmhub.config.points import members
from alarmhub.config.targets import Target, guards_of, implied_goals
from alarmhub.config.worlds import Goal, TooHardError, find_worlds
from alarmhub.directory import PointInfo
from alarmhub.fields import Values
from hubfw.logic.facts import HIGH, HIGH_HIGH, LOW, LOW_LOW, ON, OPEN, SHUT
from hubsim.controls import Setting
from hubsim.trial.model import PART_OPEN, Action, Model

LIMIT_FACTS = {"high": HIGH, "high_high": HIGH | HIGH_HIGH, "low": LOW, "low_low": LOW | LOW_LOW}
_SEED_WORLDS = 6
_TRIES = 150
_PERCENT = {SHUT: 0, PART_OPEN: 50, OPEN: 100}


@dataclass(frozen=True)
class Plan:
    """The valves stand so at the start, and then the actions follow. `state` is where it ends."""

    valves: dict[str, int]
    actions: tuple[Action, ...]
    state: Model

    def then(self, *actions: Action) -> "Plan":
        state = self.state
        for action in actions:
            state = state.after(action)
        return Plan(self.valves, self.actions + actions, state)

    def start(self) -> dict[str, Setting]:
        # A tank stays as it is set, whatever its valve does.
        still: dict[str, Setting] = {
            f"{tank}.strip_mm_s": 0 for tank in self.state.settings["tanks"]
        }
        return still | {name: _PERCENT[facts] for name, facts in self.valves.items()}


class Planner:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.settings: Values = config.settings
        self.at_rest = Plan({}, (), Model(config))
        self._model = self.at_rest.state

    def causes(self, names: Iterable[str]) -> list[str]:
        """These points, and all that they depend on."""
        found = list(dict.fromkeys(names))
        for name in found:
            found += [other for other in dict.fromkeys(self._looks_at(name)) if other not in found]
        return found

    def choices(self, name: str) -> tuple[int, ...]:
        """What can be done to a point from outside. The first is how it starts."""
        settings = self.settings
        if name in settings["values"]:
            value = settings["values"][name]
            return (0, *(facts for key, facts in LIMIT_FACTS.items() if value[key] is not None))
        if name in settings["valves"]:
            return (SHUT, OPEN, PART_OPEN)
        if name in settings["tanks"]:
            return (ON, 0)
        if name in settings["outputs"]:
            return () if settings["outputs"][name]["on_when"] else (0, ON)
        if name in self._model.branches:
            return (0, ON) if self._model.branches[name]["button"] else ()
        return (0, ON) if name in settings["switches"] or name in self._model.zones else ()

    def action(self, name: str, facts: int) -> Action:
        if name in self.settings["valves"]:
            return Action("order", name, facts)
        return Action("demand" if name in self.settings["outputs"] else "set", name, facts)

    def latches(self, name: str) -> bool:
        return name in self._model.zones or name in self._model.branches

    def changes(self, name: str, state: Model) -> Iterator[Action]:
        """Each single thing that could change what is known of a point."""
        for cause in self.causes([name]):
            now = state.levels.get(cause, state.facts[cause])
            for facts in self.choices(cause):
                # From one limit to another passes states that would race.
                leaps = cause in state.levels and now and facts
                part_way = cause in self.settings["valves"] and facts == PART_OPEN
                stays = facts == now or (self.latches(cause) and now)
                if not (stays or leaps or part_way):
                    yield self.action(cause, facts)

    def plans(
        self, names: Iterable[str], aims: Iterable[list[Goal]], given: World
    ) -> Iterator[Plan]:
        """Likely ones first, from the goals of each aim; then seeded variations of those."""
        free = [name for name in self.causes(names) if self.choices(name)]
        seeds: list[World] = [{}]
        for goals in aims:
            with suppress(TooHardError):
                worlds = find_worlds(
                    implied_goals(goals, self.settings, self._model.points), {}, self._facts_of
                )
                seeds += islice(worlds, _SEED_WORLDS)
        chance = random.Random(0)
        tried = set()
        for attempt in range(len(seeds) + _TRIES):
            world = {
                name: facts for name, facts in seeds[attempt % len(seeds)].items() if name in free
            }
            if attempt >= len(seeds):
                for name in chance.sample(free, min(len(free), chance.randint(1, 3))):
                    world[name] = chance.choice(self.choices(name))
            world |= given
            if (key := frozenset(world.items())) not in tried:
                tried.add(key)
                plan = self._reach(world)
                if not plan.state.unsure:
                    yield plan

    def _facts_of(self, point: PointInfo) -> tuple[int, ...]:
        return self.choices(point.name) or (0, ON)

    def _reach(self, world: World) -> Plan:
        valves = {
            n: facts for n, facts in world.items() if n in self.settings["valves"] and facts != SHUT
        }
        plan = Plan(valves, (), Model(self.config, valves))
        changed = [
            self.action(n, f)
            for n, f in world.items()
            if self.choices(n) and f != self.choices(n)[0]
        ]
        demands = [action for action in changed if action.verb == "demand"]
        fires = [action for action in changed if self.latches(action.name)]
        plan = plan.then(*(a for a in changed if a.verb == "set" and a not in fires))
        # One output may wait on another, and a reset would put the fires out.
        for _ in range(len(demands) + 1):
            plan = self._demand(self.reset(plan), demands)
        return self._demand(plan.then(*fires), demands)

    def reset(self, plan: Plan) -> Plan:
        after = plan.then(Action("reset"))
        return after if after.state.latched != plan.state.latched else plan

    def _demand(self, plan: Plan, demands: list[Action]) -> Plan:
        for demand in demands:
            if (
                not plan.state.facts[demand.name]
                and (after := plan.then(demand)).state.facts[demand.name]
            ):
                plan = after
        return plan

    def _looks_at(self, name: str) -> Iterator[str]:
        settings = self.settings
        for section, key in (
            ("values", "only_while"),
            ("outputs", "on_when"),
            ("interlocks", "condition"),
        ):
            if condition := settings[section].get(name, {}).get(key):
                yield from (term.point.name for term in condition.terms)
        is_valve = name in settings["valves"]
        for target in (Target(name, is_valve), Target(name, is_valve, closing=True)):
            yield from guards_of(target, settings)
        if (lock := settings["interlocks"].get(name)) and lock["kind"] == "exclusive":
            yield from (target.name for target in lock["targets"])
        if name in ("smoke", "heat"):
            yield from members(settings, name, "zones")
        yield from self._model.branches.get(name, {}).get("zones") or ()
