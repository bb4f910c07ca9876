"""Reads conditions such as "V1 is not shut or pump is on". They are matched, never evaluated."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from alarmhub.directory import PointInfo
from alarmhub.errors import find_name, suggest
from alarmhub.fields import KeyPath, Report, Values, WrongValueError
from hubfw.logic import facts

_ON_OFF = {"on": (facts.ON, True), "off": (facts.ON, False)}
_FIRE = {"in alarm": (facts.ON, True)}
# For each kind of point, its words: the facts that each asks about, and whether one must be so.
WORDS: dict[str, dict[str, tuple[int, bool]]] = {
    "switch": _ON_OFF,
    "output": _ON_OFF,
    "value": {
        "low_low": (facts.LOW_LOW, True),
        "low": (facts.LOW, True),
        "normal": (facts.LOW | facts.HIGH, False),
        "high": (facts.HIGH, True),
        "high_high": (facts.HIGH_HIGH, True),
    },
    "valve": {"shut": (facts.SHUT, True), "open": (facts.OPEN, True)},
    "tank": {"wet": (facts.ON, True), "dry": (facts.ON, False)},
    "smoke_zone": _FIRE,
    "heat_zone": _FIRE,
    "temperature_zone": _FIRE,
    "stage": _FIRE,
    "foam_branch": {"released": (facts.ON, True)},
    "interlock": {"active": (facts.ON, True)},
}
# The facts that each kind of point can show together.
_POSSIBLE = {
    "value": (0, facts.LOW, facts.HIGH, facts.LOW | facts.LOW_LOW, facts.HIGH | facts.HIGH_HIGH),
    "valve": (facts.SHUT, facts.OPEN, 0),
}

World = dict[str, int]  # The facts of each point.


@dataclass(frozen=True)
class Term:
    text: str
    point: PointInfo
    mask: int
    wanted: bool

    def holds(self, known: int) -> bool:
        return bool(known & self.mask) == self.wanted


@dataclass(frozen=True)
class Condition:
    """All of some groups of "or", or any of some groups of "and"."""

    needs_all: bool
    groups: tuple[tuple[Term, ...], ...]

    @property
    def terms(self) -> Iterator[Term]:
        return (term for group in self.groups for term in group)

    def __str__(self) -> str:
        inner, outer = (" or ", " and ") if self.needs_all else (" and ", " or ")
        parts = [inner.join(term.text for term in group) for group in self.groups]
        bracketed = [f"({p})" if inner in p and len(parts) > 1 else p for p in parts]
        return outer.join(bracketed) or "always"

    def truth(self, world: Mapping[str, int]) -> bool | None:
        """None while it depends on a point that `world` leaves open."""
        groups = [
            combine(
                [t.holds(world[t.point.name]) if t.point.name in world else None for t in group],
                not self.needs_all,
            )
            for group in self.groups
        ]
        return combine(groups, self.needs_all)

    def plan(self) -> Values:
        groups = [[[t.point.number, t.mask, int(t.wanted)] for t in group] for group in self.groups]
        return {"needs_all": self.needs_all, "groups": groups}


def combine(truths: list[bool | None], needs_all: bool) -> bool | None:
    if (not needs_all) in truths:
        return not needs_all
    return None if None in truths else needs_all


def possible_facts(point: PointInfo) -> tuple[int, ...]:
    return _POSSIBLE.get(point.kind, (0, facts.ON))


def read_condition(
    texts: list[str],
    needs_all: bool | None,
    points: dict[str, PointInfo],
    path: KeyPath,
    report: Report,
) -> Condition | None:
    """With `needs_all` None there is one text, whose own "and" or "or" decides."""
    if needs_all is None:
        if texts[0].casefold() == "always":
            return Condition(True, ())
        needs_all = not re.search(r"\sand\s", texts[0], re.IGNORECASE)
    joiner, other = ("or", "and") if needs_all else ("and", "or")
    groups = []
    for text in texts:
        try:
            if re.search(rf"\s{other}\s", text, re.IGNORECASE):
                raise WrongValueError(
                    f"'{other}' cannot stand inside {text!r}",
                    'In when_all a line may hold "or", and in when_any "and". Use more lines.',
                )
            parts = re.split(rf"\s+{joiner}\s+", text, flags=re.IGNORECASE)
            groups.append(tuple(_read_term(part, points) for part in parts))
        except WrongValueError as error:
            report.add(path, error.message, error.remedy)
    return Condition(needs_all, tuple(groups)) if len(groups) == len(texts) else None


def _read_term(text: str, points: dict[str, PointInfo]) -> Term:
    found = re.fullmatch(r"(\S+) is (not )?(.+)", " ".join(text.split()), re.IGNORECASE)
    if not found:
        raise WrongValueError(
            f"{text!r} is not a condition", 'Write "NAME is STATE" or "NAME is not STATE".'
        )
    askable = [name for name, point in points.items() if point.kind in WORDS]
    name = find_name(found[1], askable)
    if name is None:
        raise WrongValueError(f"there is no '{found[1]}' to ask about", suggest(found[1], askable))
    words = WORDS[points[name].kind]
    word = find_name(found[3], words)
    if word is None:
        raise WrongValueError(f"{name} cannot be '{found[3]}'", f"Use one of: {', '.join(words)}.")
    mask, wanted = words[word]
    spelt = f"{name} is {'not ' if found[2] else ''}{word}"
    return Term(spelt, points[name], mask, wanted != bool(found[2]))
