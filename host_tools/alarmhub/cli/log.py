"""The `log` command."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import click

from alarmhub.cli.log_sources import Follower, add_to_archive, repeat, report_gap
from alarmhub.cli.options import json_option, open_hubs, optional_bus, report_option
from alarmhub.cli.output import complain, print_json, print_table, say
from alarmhub.client import Hub
from alarmhub.errors import InputError, suggest
from alarmhub.events import LogEvent
from alarmhub.hubtime import iso, parse_moment
from alarmhub.logfiles import COLUMNS, csv_line, read_log
from alarmhub.names import EVENTS
from alarmhub.reports.timeline import log_report
from alarmhub.textfile import write_bytes
from alarmhub.wording import STYLES, clock, event_detail, event_gravity

Filter = Callable[[LogEvent], bool]


def _patterns(given: tuple[str, ...]) -> list[str]:
    return [word.strip().casefold() for pattern in given for word in pattern.split(",")]


def _matches(name: str, patterns: list[str]) -> bool:
    return not patterns or any(fnmatchcase(name.casefold(), pattern) for pattern in patterns)


def _unmatched(patterns: list[str], names: Collection[str]) -> list[str]:
    return [pattern for pattern in patterns if not any(_matches(n, [pattern]) for n in names)]


def make_filter(
    events: tuple[str, ...], points: tuple[str, ...], since: str | None, until: str | None
) -> Filter:
    wanted_events, wanted_points = _patterns(events), _patterns(points)
    for pattern in _unmatched(wanted_events, EVENTS.numbers):
        raise InputError(f"There is no event '{pattern}'. {suggest(pattern, EVENTS.numbers)}")
    first, last = (text and iso(parse_moment(text)) for text in (since, until))
    told = False

    def wanted(event: LogEvent) -> bool:
        nonlocal told
        if not (_matches(event.event, wanted_events) and _matches(event.point, wanted_points)):
            return False
        if event.utc or not (first or last):
            return (first or "") <= (event.utc or "") <= (last or "Z")
        # Leaving it out could hide a fire that is seconds old.
        if not told:
            complain(
                "Events from while the hub's clock was not set have no date, and are shown too."
            )
        told = True
        return True

    return wanted


def _cells(event: LogEvent) -> tuple[str, ...]:
    when = (
        event.utc[:21].replace("T", " ")
        if event.utc
        else f"boot {event.boot} + {clock(event.uptime_s, 1)}"
    )
    detail = event_detail(event.cause, event.value, event.unit, event.about)
    return str(event.sequence), when, event.event, event.point, event.label, detail


def print_events(events: Iterable[LogEvent]) -> None:
    rows = ((_cells(event), STYLES[event_gravity(event.event)]) for event in events)
    print_table(("No.", "Time", "Event", "Point", "Label", "Detail"), rows, right=("No.",))


class _Printer:
    """`form` is json, csv, line or table. A table has to wait for the end."""

    def __init__(self, form: str, wanted: Filter, keeps: bool) -> None:
        self.kept: dict[str, list[LogEvent]] = {}
        self.points_seen: set[str] = set()
        self._form = form
        self._wanted = wanted
        self._keeps = keeps
        if form == "csv":
            click.echo(csv_line(("hub", *COLUMNS)))

    def take(self, hub: str, fetch: Callable[[], Iterable[LogEvent]]) -> None:
        for event in fetch():
            self.points_seen.add(event.point)
            if self._wanted(event):
                self._print(hub, event)
                if self._keeps:
                    self.kept.setdefault(hub, []).append(event)

    def finish(self, is_complete: bool) -> None:
        if self._form != "table":
            return
        if is_complete and not self.kept:
            say("No events.")
        for hub, events in self.kept.items():
            if len(self.kept) > 1:
                say(f"\n{hub}")
            print_events(events)

    def _print(self, hub: str, event: LogEvent) -> None:
        if self._form == "json":
            print_json({"hub": hub} | event.as_json())
        elif self._form == "csv":
            click.echo(csv_line((hub, *astuple(event))))
        elif self._form == "line":
            say("  ".join(filter(None, (hub, *_cells(event)))))


@click.command()
@optional_bus
@click.option(
    "--from", "saved", type=Path, metavar="FILE", help="Read a saved log or an archive, not a hub."
)
@click.option("--hub", "hub_name", metavar="NAME", help="Which hub of that file, such as 'unit 3'.")
@click.option(
    "--event", "events", multiple=True, metavar="NAME", help="Only these events. * is a wildcard."
)
@click.option("--point", "points", multiple=True, metavar="NAME", help="Only these points.")
@click.option("--since", metavar="TIME", help="From this UTC time, or so long ago, as 2h.")
@click.option("--until", metavar="TIME", help="Up to this time.")
@click.option("--after", type=click.IntRange(0), default=0, help="Only after this sequence number.")
@click.option("--last", type=click.IntRange(0), help="Read only so many of the newest events.")
@click.option("--follow", is_flag=True, help="Go on until interrupted.")
@click.option("--archive", type=Path, metavar="FILE", help="Add what is new to this SQLite file.")
@click.option(
    "--bus", "bus_name", default="", metavar="NAME", help="Tells this bus's units from another's."
)
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@report_option
@json_option
def log(**options: Any) -> int:
    """Show a hub's events, oldest first; or archive those of many hubs."""
    given = SimpleNamespace(**options)
    filters = (given.events, given.points, given.since, given.until)
    _refuse_clashes(given, any(filters))
    if given.archive:
        with _named_hubs(given) as hubs:
            return add_to_archive(hubs, given.archive, given.follow, given.as_json)
    plain = "line" if given.follow else "table"
    form = "json" if given.as_json else "csv" if given.as_csv else plain
    printer = _Printer(form, make_filter(*filters), keeps=not given.follow)
    status = _read_file(given, printer) if given.saved else _read_hubs(given, printer)
    printer.finish(is_complete=not status)
    if given.report:
        write_bytes(given.report, log_report(printer.kept).encode())
    return status


def _refuse_clashes(given: SimpleNamespace, filters: bool) -> None:
    selects = filters or given.after or given.last is not None
    if given.archive and (selects or given.saved or given.as_csv or given.report):
        raise click.UsageError("--archive keeps everything. Filter afterwards, with --from.")
    if given.as_csv and given.as_json:
        raise click.UsageError("Give --csv or --json, not both.")
    if given.follow and (given.saved or given.report):
        raise click.UsageError("--follow has no end, so it cannot go with --from or --report.")


@contextmanager
def _named_hubs(given: SimpleNamespace) -> Iterator[dict[str, Hub]]:
    with open_hubs(given.port, given.baud, given.parity, given.units) as hubs:
        yield {f"{given.bus_name} unit {hub.unit}".strip(): hub for hub in hubs}


def _read_file(given: SimpleNamespace, printer: _Printer) -> int:
    every = read_log(given.saved, given.hub_name, report_gap)
    events = [event for event in every if event.sequence > given.after]
    first = 0 if given.last is None else max(0, len(events) - given.last)
    printer.take(given.hub_name or given.saved.stem, lambda: events[first:])
    _query_points(given.points, {event.point for event in every})
    return 0


def _read_hubs(given: SimpleNamespace, printer: _Printer) -> int:
    with _named_hubs(given) as hubs:
        rounds: dict[str, Callable[[], None]] = {
            name: partial(printer.take, name, Follower(hub, name, given.after, given.last).fetch)
            for name, hub in hubs.items()
        }
        status = repeat(rounds, given.follow)
        if given.points and not status and not given.follow:
            known = {p.name for hub in hubs.values() for p in hub.directory().points.values()}
            _query_points(given.points, known | printer.points_seen)
    return status


def _query_points(points: tuple[str, ...], known: set[str]) -> None:
    """A misspelt name would otherwise pass for a point where nothing has happened."""
    for pattern in _unmatched(_patterns(points), known):
        complain(f"This log knows no point '{pattern}'. {suggest(pattern, sorted(known))}")


COMMANDS = (log,)
