"""Puts the consequences of failures into a few lines: those with the same effects share one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from alarmhub.consequences import EFFECTS, Consequence, Effect

_FAILURES = {
    ("broken_wire", "disabled"): "{} broken or disabled",
    ("broken_wire",): "{} broken",
    ("disabled",): "{} disabled",
    ("dead_hub",): "A dead hub",
}


def consequence_rows(found: Iterable[Consequence]) -> Iterator[tuple[str, str]]:
    """Each is a failure, and what it does."""
    failures: dict[tuple[str, tuple[Effect, ...]], list[str]] = defaultdict(list)
    for each in found:
        failures[each.point, each.effects].append(each.failure)
    points: dict[tuple[tuple[str, ...], tuple[Effect, ...]], list[str]] = defaultdict(list)
    for (point, effects), kinds in failures.items():
        points[tuple(kinds), effects].append(point)
    for (how, effects), names in points.items():
        yield _FAILURES[how].format(", ".join(names)), "; ".join(_phrases(effects))


def _phrases(effects: Iterable[Effect]) -> Iterator[str]:
    targets: dict[tuple[str, bool, str | None], list[str]] = defaultdict(list)
    for effect in effects:
        targets[effect.does, effect.certain, effect.by].append(effect.target)
    for (does, certain, by), names in targets.items():
        yield EFFECTS[does][not certain].format(", ".join(names)) + (f" ({by})" if by else "")
