"""Which points are so alike that one can stand for the others."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from alarmhub.config.points import members
from alarmhub.fields import Values

Item = TypeVar("Item")
_SAME_KEYS = {"second_pump_button": "pump_button", "close_button": "open_button"}
_TELLING_KEYS = ("votes", "failed_zone_votes", "warning_s", "trips_for_fire", "debounce_s")


def alike(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: dict[Hashable, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def lock_likeness(lock: Values) -> Hashable:
    terms = lock["condition"].terms if lock["condition"] else ()
    return (
        lock["kind"],
        lock["if_input_fails"],
        frozenset((term.point.kind, term.wanted) for term in terms),
        frozenset((target.is_valve, target.closing) for target in lock["targets"]),
    )


def point_likeness(config: Config, name: str) -> Hashable:
    """Its kind, its telling settings, and the kinds of thing that hang on it."""
    settings, point = config.settings, config.directory.find(name)
    tables = members(settings, "smoke", "zones") | members(settings, "heat", "zones")
    branches = members(settings, "foam", "branches")
    table = (tables | branches | settings["values"]).get(name, {})
    locks = (
        lock_likeness(lock)
        for lock in settings["interlocks"].values()
        if any(target.name == name for target in lock["targets"] if lock["kind"] == "trip")
        or (point.kind != "valve" and name in _asked_about(lock["condition"]))
    )
    return (
        point.kind,
        tuple(table.get(key) for key in _TELLING_KEYS),
        tuple(bool(table.get(key)) for key in ("zones", "twin", "probe")),
        frozenset(branch["votes"] for branch in branches.values() if name in branch["zones"]),
        frozenset(locks),
        any(name in _asked_about(output["on_when"]) for output in settings["outputs"].values()),
    )


def pin_likeness(config: Config, pin: Pin) -> Hashable:
    key = str(pin.path[-1])
    owner = point_likeness(config, str(pin.path[-2])) if len(pin.path) > 2 else None
    is_stage = pin.path[0] in ("smoke", "heat") and not owner
    return is_stage or pin.path[0], _SAME_KEYS.get(key, key), owner, pin.role, pin.inverted


def _asked_about(condition: object) -> set[str]:
    return {term.point.name for term in getattr(condition, "terms", ())}
