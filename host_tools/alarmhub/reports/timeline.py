"""Draws events as lanes and readings as curves, for a simulation or for a hub's log."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import itemgetter
from typing import Any

from rich.cells import cell_len, set_cell_size

from alarmhub.directory import Directory
from alarmhub.events import LogEvent
from alarmhub.reports.page import render
from alarmhub.wording import clock, event_detail, spaced

Curves = dict[str, list[tuple[float, float]]]
Entry = dict[str, Any]

_LEFT, _WIDTH = 300, 710
_TITLE_CELLS = 38
_TICK_STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 43200)
_DAY_S = 86400
_MOST_TICKS = 8
# Each kind of bar, bottom first, with the events that begin it and those that end it.
_BARS = (
    ("off_watch", ("disable", "walk_test"), ("enable",)),
    ("on", ("output_on", "output_steady"), ("output_off", "output_pulsing")),
    ("pulsing", ("output_pulsing",), ("output_off", "output_steady")),
    ("fault", ("fault",), ("fault_cleared", "boot")),
    ("alarm", ("alarm",), ("alarm_cleared", "boot")),
    ("fire", ("fire", "multi_zone_fire"), ("reset",)),
    ("on", ("switch_on",), ("switch_off", "boot")),
    ("on", ("release",), ("release_stopped", "release_held", "boot")),
)
# Earlier firmware logs a tripped output as refused. A release that outlives a restart is not
# logged as another.
_SYNONYMS = {("refused", "interlock"): "switch_off", ("alarm", "releasing"): "release"}
# Logged for one point, these end bars in every lane.
_OF_ALL = ("reset", "boot", "release_stopped")
_READINGS = ("log_book", "valve_arrived", "fire", "alarm", "hand_value")


@dataclass(frozen=True)
class _Axis:
    start_s: float
    end_s: float
    text: Callable[[float], str]

    def x(self, time_s: float) -> float:
        return round(
            _LEFT + _WIDTH * (time_s - self.start_s) / max(1, self.end_s - self.start_s), 1
        )

    def ticks(self) -> list[tuple[float, str]]:
        least_s = (self.end_s - self.start_s) / _MOST_TICKS
        step_s = next(
            (s for s in _TICK_STEPS_S if s >= least_s), int(least_s // _DAY_S + 1) * _DAY_S
        )
        times = range(-int(-self.start_s // step_s) * step_s, int(self.end_s) + 1, step_s)
        return [(self.x(time_s), self.text(time_s)) for time_s in times]


def simulation_report(
    title: str,
    directory: Directory,
    entries: list[Entry],
    curves: Curves,
    end_s: float,
    failures: list[str],
) -> str:
    points = {point.name: point for point in directory.points.values()}
    known = {name: (point.label, point.unit) for name, point in points.items()}
    axis = _Axis(0, end_s, clock if end_s > 600 else lambda time_s: f"{time_s:g} s")
    chart = _chart(f"{directory.ship}, in simulated time", entries, curves, known, axis)
    return render("timeline.html", title=title, charts=[chart], failures=failures)


def log_report(kept: dict[str, list[LogEvent]]) -> str:
    """One chart for each hub. Where its clock was not set, one for each boot."""
    charts = []
    for hub, events in kept.items():
        if events and all(event.utc for event in events):
            times_s = [datetime.fromisoformat(str(event.utc)).timestamp() for event in events]
            charts.append(_log_chart(f"{hub}, UTC".lstrip(", "), events, times_s, _utc_text))
            continue
        for run in _runs(events):
            title = f"{hub}, time since boot {run[0].boot}".lstrip(", ")
            charts.append(_log_chart(title, run, [event.uptime_s for event in run], clock))
    return render("timeline.html", title="Event log", charts=charts, failures=[])


def _runs(events: list[LogEvent]) -> list[list[LogEvent]]:
    """A hub without a working FRAM gives several boots one count."""
    runs: list[list[LogEvent]] = []
    for event in events:
        last = runs[-1][-1] if runs else None
        if (
            not last
            or event.event == "boot"
            or event.boot != last.boot
            or event.uptime_s < last.uptime_s
        ):
            runs.append([])
        runs[-1].append(event)
    return runs


def _utc_text(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).strftime("%m-%d %H:%M:%S")


def _log_chart(
    title: str, events: list[LogEvent], times_s: list[float], text: Callable[[float], str]
) -> Entry:
    entries = [event.as_json() | {"t": t} for event, t in zip(events, times_s, strict=True)]
    curves: Curves = defaultdict(list)
    known = {event.point: (event.label, "") for event in events}
    for event, time_s in zip(events, times_s, strict=True):
        if event.event in _READINGS and event.value is not None:
            curves[event.point].append((time_s, event.value))
            known[event.point] = (event.label, event.unit)
    changed = {name: points for name, points in curves.items() if len({v for _, v in points}) > 1}
    happenings = [entry for entry in entries if entry["event"] != "log_book"]
    return _chart(title, happenings, changed, known, _Axis(min(times_s), max(times_s), text))


def _chart(
    title: str, entries: list[Entry], curves: Curves, known: dict[str, tuple[str, str]], axis: _Axis
) -> Entry:
    def titles(name: str) -> Entry:
        whole = _named(name, known.get(name, ("", ""))[0])
        fits = cell_len(whole) <= _TITLE_CELLS
        return {
            "title": whole,
            "short_title": whole if fits else set_cell_size(whole, _TITLE_CELLS) + "…",
        }

    by_point: dict[tuple[bool, str], list[Entry]] = defaultdict(list)
    of_all = []
    for place, entry in enumerate(entries):
        by_point[_is_pin(entry), entry["point"]].append(entry | {"place": place})
        if entry["event"] in _OF_ALL:
            of_all.append(entry | {"place": place})
        elif place and entry.get("boot") != entries[place - 1].get("boot"):
            # A filter has left the boot out.
            of_all.append({"t": entry["t"], "event": "boot", "place": place - 0.5})
    lanes = [
        titles(name)
        | {
            "spans": list(
                _spans(sorted(own + of_all * (not is_pin), key=itemgetter("place")), axis)
            ),
            "marks": {axis.x(e["t"]): " ".join(_row(e, axis)) for e in own if not is_pin},
        }
        for (is_pin, name), own in sorted(by_point.items(), key=lambda item: item[0][0])
    ]
    drawn = [
        titles(name) | _curve(points, known.get(name, ("", ""))[1], axis)
        for name, points in curves.items()
    ]
    rows = [_row(entry, axis) for entry in entries if not _is_pin(entry)]
    return {"title": title, "ticks": axis.ticks(), "lanes": lanes, "curves": drawn, "rows": rows}


def _named(name: str, label: str) -> str:
    return f"{name}: {label}" if label.casefold() not in ("", name.casefold()) else name


def _is_pin(entry: Entry) -> bool:
    return bool(entry["event"].startswith("output_"))


def _row(entry: Entry, axis: _Axis) -> tuple[str, ...]:
    detail = event_detail(
        entry.get("cause"), entry.get("value"), entry.get("unit", ""), entry.get("about")
    )
    point = _named(entry["point"], entry.get("label", ""))
    return axis.text(entry["t"]), spaced(entry["event"]), point, detail


def _spans(entries: list[Entry], axis: _Axis) -> Iterator[tuple[float, float, str]]:
    for kind, begins, ends in _BARS:
        from_x = None
        for entry in [*entries, {"t": axis.end_s, "event": ends[0]}]:
            event = "output_pulsing" if entry.get("pulsing") else entry["event"]
            event = _SYNONYMS.get((event, entry.get("cause") or ""), event)
            if event in begins and from_x is None:
                from_x = axis.x(entry["t"])
            elif event in ends and from_x is not None:
                yield from_x, round(max(1.5, axis.x(entry["t"]) - from_x), 1), kind
                from_x = None


def _curve(points: list[tuple[float, float]], unit: str, axis: _Axis) -> Entry:
    lowest, highest = min(v for _, v in points), max(v for _, v in points)
    spread = highest - lowest or 1
    places = dict.fromkeys(f"{axis.x(t)},{90 - 80 * (v - lowest) / spread:.1f}" for t, v in points)
    return {
        "points": " ".join(places),
        "top": f"{highest:.4g} {unit}",
        "bottom": f"{lowest:.4g} {unit}",
    }
