"""Refuses a configuration that would overtax an RP2040, though each count in it is in range."""

from alarmhub.config.conditions import Condition
from alarmhub.config.pins import pins_in
from alarmhub.config.points import declared_points, members
from alarmhub.config.schema_machinery import LIMIT_KEYS
from alarmhub.directory import Directory, PinInfo
from alarmhub.fields import Report, Values

# Bytes of heap for each, as measured on an RP2040 and rounded up. `make test-board` boots the
# worst mixes that this lets through.
_BYTES = {
    "valves": 1100,
    "tanks": 750,
    "values": 650,
    "switches": 400,
    "outputs": 500,
    "interlocks": 400,
}
_VALUE_KEY_BYTES = dict.fromkeys(LIMIT_KEYS, 70) | {
    "twin": 300,
    "jump": 200,
    "still_while_shut": 250,
    "ordered_by": 200,
}
_ZONE_BYTES = 1100
_BRANCH_BYTES = 900
_SUPERVISED_BYTES = 600
_CONDITION_BYTES = 100
_GROUP_BYTES = 20
_TERM_BYTES = 45
# For each name in a list: of an interlock's targets, a branch's zones or a value's valves.
_LINK_BYTES = 16
# While its line of the plan is being read, as text and as lists.
_PARSED_TERM_BYTES = 70
# Of the 107 kB that are free while a hub with nothing to watch boots. The rest is for garbage.
_BUDGET_BYTES = 90_000


def check_memory(settings: Values, report: Report) -> None:
    if report.problems:
        return
    needs = _needs(settings)
    needed = sum(needs.values())
    if needed > _BUDGET_BYTES:
        most = sorted(needs.items(), key=lambda need: -need[1])[:3]
        listed = ", ".join(f"{what} {size // 1000} kB" for what, size in most if size >= 1000)
        report.add(
            (),
            f"all this needs about {-(-needed // 1000)} kB of memory, and a hub has "
            f"{_BUDGET_BYTES // 1000} kB for it",
            f"Most goes to {listed}. Cut those down, or move some to another hub.",
        )


def count_terms(settings: Values) -> int:
    return sum(len(list(condition.terms)) for condition in _conditions(settings))


def _needs(settings: Values) -> dict[str, int]:
    needs = {section: size * len(settings[section]) for section, size in _BYTES.items()}
    for value in settings["values"].values():
        given = (key for key in _VALUE_KEY_BYTES if value[key] not in (None, []))
        needs["values"] += sum(_VALUE_KEY_BYTES[key] for key in given)
        needs["values"] += _LINK_BYTES * len(value["still_while_shut"])
    locks, branches = settings["interlocks"].values(), members(settings, "foam", "branches")
    needs["interlocks"] += _LINK_BYTES * sum(len(lock["targets"]) for lock in locks)
    zones = members(settings, "smoke", "zones") | members(settings, "heat", "zones")
    needs["zones"] = _ZONE_BYTES * len(zones)
    needs["foam branches"] = sum(
        _BRANCH_BYTES + _LINK_BYTES * len(branch["zones"] or ()) for branch in branches.values()
    )
    needs["supervised contacts"] = _SUPERVISED_BYTES * sum(p.supervised for p in pins_in(settings))
    conditions = _conditions(settings)
    terms = [len(list(condition.terms)) for condition in conditions]
    groups = sum(len(condition.groups) for condition in conditions)
    needs["conditions"] = _CONDITION_BYTES * len(terms) + _GROUP_BYTES * groups
    needs["conditions"] += _TERM_BYTES * sum(terms)
    # These are needed only for a moment, one after the other. The names are compared with a copy.
    passing = {
        "the longest condition": _PARSED_TERM_BYTES * max(terms, default=0),
        "names and labels": 2 * len(_directory(settings).pack()),
    }
    return needs | dict([max(passing.items(), key=lambda need: need[1])])


def _conditions(settings: Values) -> list[Condition]:
    places = (("values", "only_while"), ("outputs", "on_when"), ("interlocks", "condition"))
    found = (table[key] for section, key in places for table in settings[section].values())
    return [condition for condition in found if condition]


def _directory(settings: Values) -> Directory:
    points = {point.number: point for point, _ in declared_points(settings)}
    pins = tuple(PinInfo(pin.number, pin.name, pin.role) for pin in pins_in(settings))
    return Directory(settings["name"], points, pins)
