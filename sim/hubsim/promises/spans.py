"""Sets of times. Every watcher comes down to one such set that has to lie within another."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce

_INSTANT_S = 1e-4


class Spans:
    def __init__(self, spans: Iterable[tuple[float, float]] = ()) -> None:
        merged: list[tuple[float, float]] = []
        for start, end in sorted(span for span in spans if span[0] < span[1]):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            else:
                merged.append((start, end))
        self._spans = merged

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return iter(self._spans)

    def __bool__(self) -> bool:
        return bool(self._spans)

    def __repr__(self) -> str:
        return f"Spans({self._spans})"

    def __contains__(self, time_s: float) -> bool:
        return any(start <= time_s < end for start, end in self)

    def __or__(self, other: "Spans") -> "Spans":
        return Spans([*self, *other]) if self and other else self or other

    def __invert__(self) -> "Spans":
        edges = [-math.inf, *(edge for span in self for edge in span), math.inf]
        return Spans(zip(edges[::2], edges[1::2], strict=True))

    def __and__(self, other: "Spans") -> "Spans":
        return ~(~self | ~other) if self and other else NEVER

    def __sub__(self, other: "Spans") -> "Spans":
        return ~(~self | other) if self and other else self

    @property
    def starts(self) -> list[float]:
        return [start for start, _ in self if start > -math.inf]

    @property
    def ends(self) -> list[float]:
        return [end for _, end in self if end < math.inf]

    def after(self, duration_s: float) -> "Spans":
        """Where it has been so for this long."""
        return Spans((start + duration_s, end) for start, end in self)

    def before(self, duration_s: float) -> "Spans":
        """Where it will be so for this long yet."""
        return Spans((start, end - duration_s) for start, end in self)

    def lingering(self, duration_s: float) -> "Spans":
        return self.before(-duration_s)

    def about(self, duration_s: float) -> "Spans":
        return self.after(-duration_s).lingering(duration_s)

    def until(self, ended: "Spans") -> "Spans":
        """A latch: from each time that it is so, to the next that `ended` is."""
        return Spans(
            (next((max(start, first) for first, last in self if last > start), end), end)
            for start, end in (~ended if self else ())
        )

    def meets(self, start_s: float, end_s: float) -> bool:
        return any(start <= end_s and end > start_s for start, end in self)

    def covers(self, start_s: float, end_s: float) -> bool:
        return any(start <= start_s and end >= end_s for start, end in self)

    def last_before(self, time_s: float) -> float:
        """The latest time up to this one at which it was so."""
        return max((min(end, time_s) for start, end in self if start <= time_s), default=-math.inf)

    def first_from(self, time_s: float) -> float:
        return min((max(start, time_s) for start, end in self if end > time_s), default=math.inf)

    def length(self) -> float:
        return sum(end - start for start, end in self)


NEVER = Spans()
ALWAYS = ~NEVER


def between(start_s: float, end_s: float = math.inf) -> Spans:
    return Spans([(start_s, end_s)])


def instants(times_s: Iterable[float]) -> Spans:
    return Spans((time_s, time_s + _INSTANT_S) for time_s in times_s)


def any_of(each: Iterable[Spans]) -> Spans:
    return Spans(span for spans in each for span in spans)


def all_of(each: Iterable[Spans]) -> Spans:
    return reduce(Spans.__and__, each, ALWAYS)


def at_least(count: int, each: Iterable[Spans]) -> Spans:
    reached = [ALWAYS] + [NEVER] * count
    for spans in each:
        reached = [ALWAYS] + [reached[n + 1] | reached[n] & spans for n in range(count)]
    return reached[count]


def while_so(changes: Iterable[tuple[float, bool]]) -> Spans:
    """From changes in order of time."""
    spans, since = [], None
    for time_s, is_so in changes:
        if is_so and since is None:
            since = time_s
        elif not is_so and since is not None:
            spans.append((since, time_s))
            since = None
    return Spans(spans + ([] if since is None else [(since, math.inf)]))
