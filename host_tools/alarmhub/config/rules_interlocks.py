"""Reads the interlocks, and rejects those that go round in a circle or contradict each other."""

import re
from graphlib import CycleError, TopologicalSorter

from alarmhub.config.conditions import Condition, read_condition
from alarmhub.config.schema_machinery import INTERLOCK_KINDS, LIMIT_KEYS
from alarmhub.config.targets import Target, goals_for_on, guards_of, implied_goals, rivals_off
from alarmhub.config.targets import target_pin as target_pin
from alarmhub.config.worlds import can_be
from alarmhub.directory import PointInfo
from alarmhub.errors import find_name, suggest
from alarmhub.fields import KeyPath, Report, Values


def check_interlocks(settings: Values, points: dict[str, PointInfo], report: Report) -> None:
    """Each interlock gains its `kind`, `targets` and `condition`."""
    before = len(report.problems)
    for section, key in (("values", "only_while"), ("outputs", "on_when")):
        for name, table in settings[section].items():
            if table[key] is not None:
                path = (section, name, key)
                table[key] = _read([table[key]], None, settings, points, path, report)
    for name, output in settings["outputs"].items():
        if output["switch"] and output["on_when"]:
            report.add(
                ("outputs", name),
                "an output has both 'switch' and 'on_when'",
                "Keep the switch, and put the condition in a permit.",
            )
    for name, interlock in settings["interlocks"].items():
        _read_interlock(interlock, settings, points, ("interlocks", name), report)
    if _check_cycles(settings, report) and len(report.problems) == before:
        _check_contradictions(settings, points, report)


def evaluation_order(settings: Values) -> list[str]:
    """Outputs and interlocks, each after all that it looks at."""
    order = TopologicalSorter(_dependencies(settings)).static_order()
    return [name for name in order if name in settings["outputs"] or name in settings["interlocks"]]


def _read(
    texts: list[str],
    needs_all: bool | None,
    settings: Values,
    points: dict[str, PointInfo],
    path: KeyPath,
    report: Report,
) -> Condition | None:
    condition = read_condition(texts, needs_all, points, path, report)
    for term in condition.terms if condition else ():
        word = term.text.split()[-1]
        value = settings["values"].get(term.point.name)
        unset = value and word in LIMIT_KEYS and value[word] is None
        if unset and not report.mentions(("values", term.point.name)):
            report.add(
                path,
                f"{term.point.name} has no '{word}' limit",
                f"Add it to [values.{term.point.name}].",
            )
    return condition


def _read_interlock(
    lock: Values, settings: Values, points: dict[str, PointInfo], path: KeyPath, report: Report
) -> None:
    lock |= {"kind": None, "targets": [], "condition": None}
    kinds = [kind for kind in INTERLOCK_KINDS if lock[kind]]
    given = [key for key in ("when_all", "when_any") if lock[key]]
    if report.mentions(path):
        return
    if len(kinds) != 1:
        report.add(
            path, "an interlock is of one kind", f"Give one of: {', '.join(INTERLOCK_KINDS)}."
        )
        return
    kind = lock["kind"] = kinds[0]
    if kind == "exclusive" and given:
        report.add((*path, given[0]), "'exclusive' takes no condition", "Remove it.")
    elif kind != "exclusive" and len(given) != 1:
        report.add(path, f"'{kind}' needs one condition", "Give either when_all or when_any.")
    elif given:
        key = given[0]
        lock["condition"] = _read(
            lock[key], key == "when_all", settings, points, (*path, key), report
        )
    for text in () if kind == "alarm" else lock[kind]:
        target = _read_target(text, kind, settings, points, (*path, kind), report)
        if target in lock["targets"]:
            report.add((*path, kind), f"{target} is named twice", "Remove one.")
        elif target:
            lock["targets"].append(target)


def _read_target(
    text: str,
    kind: str,
    settings: Values,
    points: dict[str, PointInfo],
    path: KeyPath,
    report: Report,
) -> Target | None:
    written = re.sub(r"\s+(opening|closing)$", "", text, flags=re.IGNORECASE)
    closing = text.casefold().endswith(" closing")
    known = [*settings["outputs"], *settings["valves"]]
    name = find_name(written, known)
    if name is None and (other := find_name(written, points)):
        report.add(
            path,
            f"{other} is not an output or a valve",
            "Nothing may hold back a fire alarm or foam. Name one from [outputs] or [valves].",
        )
    elif name is None:
        report.add(path, f"there is no output or valve '{written}'", suggest(written, known))
    elif closing and (kind != "permit" or name not in settings["valves"]):
        report.add(path, "only a permit can guard a valve's closing", f'Write "{name}".')
    else:
        return Target(name, name in settings["valves"], closing)
    return None


def _dependencies(settings: Values) -> dict[str, list[str]]:
    """An output's demand comes first, then its interlocks, and then "NAME's state" is known."""

    def looked_at(condition: Condition | None) -> list[str]:
        names = [term.point.name for term in condition.terms] if condition else []
        return [name if name in settings["interlocks"] else f"{name}'s state" for name in names]

    graph = {name: looked_at(output["on_when"]) for name, output in settings["outputs"].items()}
    graph |= {f"{name}'s state": [name] for name in settings["outputs"]}
    for name, lock in settings["interlocks"].items():
        graph[name] = looked_at(lock["condition"])
        for target in lock["targets"]:
            graph.setdefault(f"{target.name}'s state", []).append(name)
            if not target.is_valve:
                graph[name].append(target.name)
            if lock["kind"] == "exclusive":
                others = guards_of(target, settings).items()
                graph[name] += [other for other, guard in others if guard["kind"] != "exclusive"]
    return graph


def _check_cycles(settings: Values, report: Report) -> bool:
    try:
        evaluation_order(settings)
    except CycleError as error:
        cycle = error.args[1]
        places = [(s, n) for s in ("interlocks", "outputs") for n in cycle if n in settings[s]]
        report.add(
            places[0],
            f"these depend on each other in a circle: {' -> '.join(cycle)}",
            "Break it. For things that must not be on together, use 'exclusive'.",
        )
        return False
    return True


def _check_contradictions(settings: Values, points: dict[str, PointInfo], report: Report) -> None:
    interlocks = settings["interlocks"]
    sound = True
    for name, lock in interlocks.items():
        for wanted, says in ((True, "can never hold"), (False, "always holds")):
            if lock["condition"] and not can_be([(lock["condition"], wanted)]):
                report.add(("interlocks", name), f"'{lock['condition']}' {says}", "Correct it.")
                sound = False
    for target in dict.fromkeys(t for lock in interlocks.values() for t in lock["targets"]):
        guards = guards_of(target, settings)
        path = ("interlocks", list(guards)[-1])
        goals = implied_goals(goals_for_on(target, settings), settings, points)
        if sound and not can_be(goals, rivals_off(target, settings)):
            report.add(
                path,
                f"under {' and '.join(guards)}, {target} can never be driven",
                "They contradict each other, or what they depend on. Change one.",
            )
        opening = guards_of(Target(target.name, True), settings) if target.closing else {}
        for trip in (name for name, lock in opening.items() if lock["kind"] == "trip"):
            report.add(
                path,
                f"this could keep {target.name} from closing when {trip} shuts it",
                "Remove one of the two.",
            )
