"""Shorthand for the kinds of key that the schema uses again and again."""

from itertools import pairwise
from typing import Any

from alarmhub.config.pins import PinKey
from alarmhub.errors import find_name, suggest
from alarmhub.fields import (
    REQUIRED,
    KeyPath,
    Kind,
    ListOf,
    Number,
    Report,
    Text,
    Values,
    WrongValueError,
)

LABEL = Text("What people call it. Any language.", "")


def seconds(help: str, default: Any, low: float, high: float) -> Number:
    return Number(help, default, low=low, high=high, unit="s")


def count(help: str, default: Any, low: int, high: int) -> Number:
    return Number(help, default, low=low, high=high, whole=True)


def contact(help: str, default: Any = None, named: str | None = None) -> PinKey:
    return PinKey(help, default, role="input", named=named)


def vital_contact(help: str, default: Any = None, named: str | None = None) -> PinKey:
    """One that may go to an analog input, where its wire is supervised."""
    return PinKey(help, default, role="input", named=named, can_be_supervised=True)


def relay(help: str, default: Any = None, named: str | None = None) -> PinKey:
    return PinKey(help, default, role="output", named=named)


def indicator(help: str, default: Any = None) -> PinKey:
    """A lamp or a sounder: an output that may pulse."""
    return PinKey(help, default, role="output", pulses=True)


def analog(help: str, default: Any = REQUIRED, named: str | None = "{}") -> PinKey:
    return PinKey(help, default, role="analog", named=named)


def gpio(help: str, default: Any = REQUIRED) -> PinKey:
    return PinKey(help, default, role="bus")


def span(help: str, default: Any, low: float, high: float, unit: str = "") -> Kind:
    return Span(help, default, item=Number("", low=low, high=high, unit=unit), fewest=2, most=2)


def names(help: str, default: Any = (), fewest: int = 0, most: int = 32) -> ListOf:
    return ListOf(help, default, item=Name(""), fewest=fewest, most=most)


class Name(Text):
    def expects(self) -> str:
        return "a name in quotes"


class Span(ListOf):
    def expects(self) -> str:
        return f"[low, high], each {self.item.expects()}"

    def convert(self, value: Any, path: KeyPath, report: Report) -> list[Any] | None:
        ends = super().convert(value, path, report)
        if ends and ends[0] >= ends[1]:
            raise WrongValueError(f"{ends} does not rise", f"Give {self.expects()}.")
        return ends


def check_rising(values: Values, keys: list[str], path: KeyPath, report: Report) -> None:
    """Each of the keys that is given must be above the one before."""
    given = [key for key in keys if values[key] is not None]
    for lower, upper in pairwise(given):
        if values[upper] <= values[lower]:
            report.add(
                (*path, upper),
                f"{values[upper]:g} is not above {lower}, which is {values[lower]:g}",
                f"Keep the order {' < '.join(given)}.",
            )


def check_within(table: Values, key: str, range_key: str, path: KeyPath, report: Report) -> None:
    """A limit that its sensor cannot reach would never act."""
    ends, given = table[range_key], table[key]
    limits = given if isinstance(given, list) else [given]
    if ends and given is not None and not all(ends[0] < limit < ends[1] for limit in limits):
        report.add(
            (*path, key),
            f"{given} is not inside the sensor's range of {ends[0]:g} to {ends[1]:g}",
            f"Change it, or correct {range_key}.",
        )


def resolve(name: str, known: Values, what: str, path: KeyPath, report: Report) -> str | None:
    found = find_name(name, known)
    if found is None:
        report.add(path, f"there is no {what} '{name}'", suggest(name, known))
    return found
