"""What interlocks guard, and what has to hold for such a thing to be on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from alarmhub.config.conditions import Condition, Term, World
from alarmhub.config.pins import Pin
from alarmhub.config.worlds import Goal
from alarmhub.directory import PointInfo
from alarmhub.fields import Values
from hubfw.logic import facts


@dataclass(frozen=True)
class Target:
    """An output, or a valve's opening or closing."""

    name: str
    is_valve: bool
    closing: bool = False

    def __str__(self) -> str:
        return f"{self.name} closing" if self.closing else self.name


def target_pin(target: Target, settings: Values) -> Pin:
    table = settings["valves" if target.is_valve else "outputs"][target.name]
    key = "close_solenoid" if target.closing else "open_solenoid" if target.is_valve else "pin"
    pin: Pin = table[key]
    return pin


def guards_of(target: Target, settings: Values) -> dict[str, Values]:
    return {n: lock for n, lock in settings["interlocks"].items() if target in lock["targets"]}


def goals_for_on(target: Target, settings: Values) -> list[Goal]:
    """What must and must not hold for a target to be on."""
    goals = [
        (lock["condition"], lock["kind"] == "permit")
        for lock in guards_of(target, settings).values()
        if lock["condition"]
    ]
    on_when = None if target.is_valve else settings["outputs"][target.name]["on_when"]
    return goals + ([(on_when, True)] if on_when else [])


def implied_goals(goals: list[Goal], settings: Values, points: dict[str, PointInfo]) -> list[Goal]:
    """Add what follows for the outputs and interlocks that the goals ask about, and so on."""
    goals = list(goals)
    seen: set[str] = set()
    for condition, _ in goals:
        for name in (term.point.name for term in condition.terms):
            if name not in seen:
                seen.add(name)
                goals += ((rule, True) for rule in _implications(points[name], settings, points))
    return goals


def _implications(
    point: PointInfo, settings: Values, points: dict[str, PointInfo]
) -> Iterator[Condition]:
    output, lock = Target(point.name, False), settings["interlocks"].get(point.name)
    for rival, off in rivals_off(output, settings).items():
        is_off = Term("", points[rival], off or facts.ON, bool(off))
        yield _Implies.of(point, True, Condition(True, ((is_off,),)), True)
    if point.name in settings["outputs"]:
        for inner, wanted in goals_for_on(output, settings):
            yield _Implies.of(point, True, inner, wanted)
    elif lock and lock["condition"]:
        acts_when = lock["kind"] != "permit"
        yield _Implies.of(point, False, lock["condition"], not acts_when)
        # A trip can be active after its cause has gone.
        if lock["kind"] != "trip":
            yield _Implies.of(point, True, lock["condition"], acts_when)


@dataclass(frozen=True)
class _Implies(Condition):
    """If the one term in `groups` holds, `then` must come out as `wanted`."""

    then: Condition
    wanted: bool

    @classmethod
    def of(cls, point: PointInfo, on: bool, then: Condition, wanted: bool) -> "_Implies":
        return cls(True, ((Term("", point, facts.ON, on),),), then, wanted)

    @property
    def terms(self) -> Iterator[Term]:
        return iter((*super().terms, *self.then.terms))

    def truth(self, world: Mapping[str, int]) -> bool | None:
        premise, then = super().truth(world), self.then.truth(world)
        if premise is False or then == self.wanted:
            return True
        return None if None in (premise, then) else False


def rivals_off(target: Target, settings: Values) -> World:
    return {
        other.name: facts.SHUT if other.is_valve else 0
        for lock in guards_of(target, settings).values()
        if lock["kind"] == "exclusive"
        for other in lock["targets"]
        if other != target
    }
