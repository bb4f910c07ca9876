"""Fetches hubs' events for the `log` command, once or without end, and says what is missing."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from alarmhub.archive import Archive
from alarmhub.cli.output import complain, print_result, progress_bar
from alarmhub.client import Hub
from alarmhub.cursor import Cursor
from alarmhub.errors import NoAnswerError
from alarmhub.events import LogEvent

_FOLLOW_PAUSE_S = 0.5


def report_gap(hub: str, first: int, last: int) -> None:
    complain(f"{hub}: events {first} to {last} are missing: the hub no longer holds them.")


class Follower:
    """Fetches what is new from one hub, and says what it had to skip."""

    def __init__(self, hub: Hub, name: str, after: int, last: int | None) -> None:
        self.name = name
        self._hub = hub
        self._cursor = Cursor(after, last)

    def fetch(self) -> Iterator[LogEvent]:
        header = self._hub.header()
        with progress_bar(f"Reading {self.name}") as progress:
            for delivery in self._cursor.fetch(self._hub, header, progress):
                if delivery.started_over:
                    complain(f"{self.name}: its log has started over.")
                if delivery.gap:
                    report_gap(self.name, *delivery.gap)
                yield delivery.event


def repeat(rounds: dict[str, Callable[[], None]], follow: bool) -> int:
    """One hub's silence does not keep the others from being read. Return the exit status."""
    silent: set[str] = set()
    with suppress(*((KeyboardInterrupt,) if follow else ())):
        while True:
            for name, do_round in rounds.items():
                try:
                    do_round()
                    if name in silent:
                        complain(f"{name} answers again.")
                    silent.discard(name)
                except NoAnswerError as error:
                    if name not in silent:
                        complain(str(error))
                    silent.add(name)
            if not follow:
                return NoAnswerError.exit_status if silent else 0
            time.sleep(_FOLLOW_PAUSE_S)
    return 0


def add_to_archive(hubs: dict[str, Hub], path: Path, follow: bool, as_json: bool) -> int:
    def sync(name: str) -> None:
        with progress_bar(f"Archiving {name}") as progress:
            result = archive.sync(hubs[name], name, progress)
        if result.started_over:
            complain(f"{name}: its log has started over, so events may be missing.")
        for gap in result.gaps:
            report_gap(name, *gap)
        if result.added or not follow:
            print_result(asdict(result), f"{name}: {result.added} new events.", as_json)

    with Archive(path) as archive:
        return repeat({name: partial(sync, name) for name in hubs}, follow)
