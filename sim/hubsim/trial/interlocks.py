"""Cases for the interlocks: every term of each condition, every target, and a failed input."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product, zip_longest

from alarmhub.config import Config
from alarmhub.config.conditions import Term, World
from alarmhub.config.targets import Target, goals_for_on
from alarmhub.fields import Values
from hubfw.logic.facts import FAILED, ON, OPEN, SHUT
from hubsim.trial.cases import Case
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import perform
from hubsim.trial.plans import Plan, Planner
from hubsim.trial.rig import Rig

_SECTION = "Interlocks and outputs"
_MOST_PAIRS = 48
_CAN_FAIL = ("value", "tank", "smoke_zone", "heat_zone", "temperature_zone")


def interlock_cases(config: Config) -> Iterator[Case]:
    planner = Planner(config)
    for name, output in config.settings["outputs"].items():
        yield _case(
            name,
            "comes on when asked" if not output["on_when"] else f"on when {output['on_when']}",
            _output(planner, name),
        )
        for term in _first_to_fail(config, output["on_when"].terms if output["on_when"] else ()):
            title = f"{term.point.name} fails, and it is to {output['if_input_fails']}"
            yield _case(name, title, _failed_term(planner, name, term))
    for name, lock in config.settings["interlocks"].items():
        targets = lock["targets"]
        if lock["kind"] == "exclusive":
            for first, second in zip(targets, [*targets[1:], targets[0]], strict=True):
                yield _case(
                    name, f"{first} keeps {second} off", _exclusion(planner, name, first, second)
                )
            continue
        terms = list({term.text: term for term in lock["condition"].terms}.values())
        pairs = product if len(terms) * len(targets) <= _MOST_PAIRS else zip_longest
        for term, target in pairs(terms, targets or [None]):
            term, target = term or terms[0], target or (targets[0] if targets else None)
            title = f"{term.text}{f', for {target}' if target else ''}"
            yield _case(name, title, _guarding(planner, name, term, target))
        for term in _first_to_fail(config, terms):
            found = _guarding(planner, name, term, targets[0] if targets else None, fails=True)
            yield _case(
                name, f"{term.point.name} fails, and it is to {lock['if_input_fails']}", found
            )


def _first_to_fail(config: Config, terms: Iterable[Term]) -> list[Term]:
    switches = config.settings["switches"]
    supervised = [name for name, switch in switches.items() if switch["pin"].supervised]
    return [t for t in terms if t.point.kind in _CAN_FAIL or t.point.name in supervised][:1]


def _case(name: str, title: str, found: tuple[Plan, int] | None) -> Case:
    """`found` is a plan, and the place in it of the action that matters."""
    if found is None:
        return Case(_SECTION, name, title, None)
    return Case(_SECTION, name, title, partial(_play, *found), found[0].start())


def _play(plan: Plan, index: int, rig: Rig) -> None:
    perform(rig, plan, range(index, index + 1))
    if not plan.actions:
        outputs = rig.settings["outputs"]
        dark = [
            n
            for n in outputs
            if plan.state.facts[n] and not rig.simulation.is_on(outputs[n]["pin"].name)
        ]
        rig.judge("what is on at rest is on", not dark, ", ".join(dark))


def _drive(planner: Planner, target: Target, on: bool = True) -> tuple[Action, ...]:
    if target.is_valve:
        return (Action("order", target.name, OPEN if on != target.closing else SHUT),)
    return (Action("demand", target.name, ON * on),) if planner.choices(target.name) else ()


def _is_driven(state: Model, target: Target) -> bool:
    return state.facts[target.name] == (OPEN if target.is_valve else ON)


def _output(planner: Planner, name: str) -> tuple[Plan, int] | None:
    target = Target(name, False)
    given = {name: ON} if planner.choices(name) else {}
    for plan in planner.plans([name], [goals_for_on(target, planner.settings)], given):
        if _is_driven(plan.state, target):
            return plan.then(*_drive(planner, target, on=False)), len(plan.actions) - 1
    return None


def _failed_term(planner: Planner, name: str, term: Term) -> tuple[Plan, int] | None:
    """A state in which the failure switches the output; or else one in which it is to be still."""
    on_when = planner.settings["outputs"][name]["on_when"]
    aims = [goals_for_on(Target(name, False), planner.settings), [(on_when, False)]]
    second_best = None
    for plan in planner.plans([name], aims, {}):
        failed = plan.then(Action("set", term.point.name, FAILED))
        # A zone that fails in alarm keeps its alarm.
        is_latched = planner.latches(term.point.name) and plan.state.facts[term.point.name]
        if not (failed.state.unsure or is_latched):
            if failed.state.facts[name] != plan.state.facts[name]:
                return failed, len(plan.actions)
            second_best = second_best or (failed, len(plan.actions))
    return second_best


def _exclusion(
    planner: Planner, name: str, first: Target, second: Target
) -> tuple[Plan, int] | None:
    goals = goals_for_on(first, planner.settings) + goals_for_on(second, planner.settings)
    given = {first.name: OPEN if first.is_valve else ON} if planner.choices(first.name) else {}
    for plan in planner.plans([name], [goals], given):
        if _is_driven(plan.state, first) and plan.state.refusers(second) == [name]:
            refused = plan.then(*_drive(planner, second))
            freed = refused.then(*_drive(planner, first, on=False), *_drive(planner, second))
            if refused.actions and not refused.state.unsure:
                return refused if freed.state.unsure else freed, len(refused.actions) - 1
    return None


def _guarding(
    planner: Planner, name: str, term: Term, target: Target | None, fails: bool = False
) -> tuple[Plan, int] | None:
    """The target is free to run; this term alone changes; and this interlock then holds it."""
    lock = planner.settings["interlocks"][name]
    goals = goals_for_on(target, planner.settings) if target else []
    others = [goal for goal in goals if goal[0] is not lock["condition"]]
    aims = [[*others, (lock["condition"], truth)] for truth in (False, True)]
    names = [name, target.name] if target else [name]
    second_best = None
    for plan in planner.plans(names, aims, _readied(planner, lock, target)):
        if plan.state.facts[name] or (target and not _is_ready(plan.state, lock, target)):
            continue
        for change in planner.changes(term.point.name, plan.state):
            state = plan.state.after(change)
            truths = {term.holds(model.facts[term.point.name]) for model in (plan.state, state)}
            # A limit that applies only while the target runs is passed for just a moment.
            passing = change.name == term.point.name in state.touched and term.holds(change.facts)
            if state.unsure or not state.facts[name] or (len(truths) < 2 and not passing):
                continue
            cause = Action("set", term.point.name, FAILED) if fails else change
            found = _follow_up(planner, plan, cause, target), len(plan.actions)
            if found[0].state.unsure:
                continue
            if not target or state.refusers(target) == [name]:
                return found
            second_best = second_best or found
    return second_best


def _readied(planner: Planner, lock: Values, target: Target | None) -> World:
    if target is None or not planner.choices(target.name):
        return {}
    if target.is_valve:
        return {target.name: OPEN if lock["kind"] == "trip" or target.closing else SHUT}
    return {target.name: ON}


def _is_ready(state: Model, lock: Values, target: Target) -> bool:
    if target.is_valve and lock["kind"] == "permit":
        return not state.refusers(target) and state.facts[target.name] == (
            OPEN if target.closing else SHUT
        )
    return _is_driven(state, target)


def _follow_up(planner: Planner, before: Plan, cause: Action, target: Target | None) -> Plan:
    """Try the target against the interlock. Then take the cause away, and try it again."""
    drive = _drive(planner, target) if target else ()
    held = before.then(cause, *drive)
    state = before.state
    was = state.levels.get(cause.name, state.facts[cause.name])
    undoable = not planner.latches(cause.name) and (
        cause.facts != FAILED or cause.name in state.levels
    )
    if not undoable or (cause.verb == "order" and was not in (OPEN, SHUT)):
        return held
    freed = held.then(Action(cause.verb, cause.name, was), *drive)
    if freed.state.latched and not any(planner.latches(action.name) for action in before.actions):
        freed = freed.then(Action("reset"), *drive)
    return held if freed.state.unsure else freed
