"""Keeps many hubs' events in one SQLite file, fetching only what is new."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Self

from alarmhub.cursor import Cursor, Delivery
from alarmhub.errors import AlarmhubError, InputError
from alarmhub.events import LogEvent
from alarmhub.reader import HubReader
from alarmhub.transfer import Progress, ignore_progress
from hubfw.link.addresses import RECENT_EVENTS

FORMAT_VERSION = 1
_APPLICATION_ID = 0x41485542
_EVENTS_A_COMMIT = 200
_COLUMNS = ", ".join(column.name for column in fields(LogEvent))
# A hub whose log starts over, because it has no FRAM or a new one, begins another series.
_SCHEMA = f"""
CREATE TABLE events (
    hub TEXT NOT NULL, series INTEGER NOT NULL, sequence INTEGER NOT NULL,
    boot INTEGER, uptime_s REAL,
    utc TEXT, event TEXT, point TEXT, label TEXT, cause TEXT, value NUMERIC, unit TEXT, about TEXT,
    PRIMARY KEY (hub, series, sequence)
);
CREATE TABLE gaps (hub TEXT NOT NULL, series INTEGER NOT NULL, first INTEGER, last INTEGER);
CREATE TABLE visits (hub TEXT PRIMARY KEY, uptime_s REAL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
"""
# An archive without this table is as good, so the format's version does not count it.
_CURSORS = "CREATE TABLE IF NOT EXISTS cursors (hub TEXT PRIMARY KEY, state TEXT NOT NULL)"


@dataclass
class Sync:
    hub: str
    added: int = 0
    gaps: list[tuple[int, int]] = field(default_factory=list)
    started_over: bool = False


class Archive:
    def __init__(self, path: Path, create: bool = True) -> None:
        self._path = path
        if not create and not path.is_file():
            raise InputError(f"{path}: there is no such archive. Make one with 'log --archive'.")
        with self._explained():
            self._db = sqlite3.connect(path)
            if not self._db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] and create:
                self._db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
            found = [
                self._db.execute(f"PRAGMA {p}").fetchone()[0]
                for p in ("application_id", "user_version")
            ]
        if found[0] != _APPLICATION_ID or found[1] > FORMAT_VERSION:
            raise InputError(
                f"{path} is not an archive that this release can use. Name another file."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def hubs(self) -> list[str]:
        return [
            row[0] for row in self._db.execute("SELECT DISTINCT hub FROM events ORDER BY rowid")
        ]

    def events(self, hub: str) -> Iterator[LogEvent]:
        query = f"SELECT {_COLUMNS} FROM events WHERE hub = ? ORDER BY series, sequence"
        with self._explained():
            yield from (LogEvent(*row) for row in self._db.execute(query, (hub,)))

    def gaps(self, hub: str) -> list[tuple[int, int]]:
        return self._db.execute("SELECT first, last FROM gaps WHERE hub = ?", (hub,)).fetchall()

    def sync(self, hub: HubReader, name: str, progress: Progress = ignore_progress) -> Sync:
        """What has arrived is kept even if the line then fails."""
        header = hub.header()
        with self._explained():
            self._db.execute(_CURSORS)
            cursor, result = self._cursor(name), Sync(name)
            try:
                for delivery in cursor.fetch(hub, header, progress):
                    self._add(delivery, result)
                    if result.added % _EVENTS_A_COMMIT == 0:
                        self._commit(name, cursor)
                self._commit(name, cursor)
            except AlarmhubError:
                self._commit(name, cursor)
                raise
            finally:
                # After Ctrl-C or a failed write, the cursor may have passed an event not yet kept.
                self._db.rollback()
        return result

    def _commit(self, name: str, cursor: Cursor) -> None:
        self._db.execute("REPLACE INTO visits VALUES (?, ?)", (name, cursor.uptime_s))
        self._db.execute("REPLACE INTO cursors VALUES (?, ?)", (name, json.dumps(cursor.as_json())))
        self._db.commit()

    def _cursor(self, name: str) -> Cursor:
        visit = self._db.execute("SELECT uptime_s FROM visits WHERE hub = ?", (name,)).fetchone()
        row = self._db.execute("SELECT state FROM cursors WHERE hub = ?", (name,)).fetchone()
        saved = row and json.loads(row[0])
        # They differ if a release that keeps no cursor has added to the archive since.
        if saved and visit and saved["uptime_s"] == visit[0]:
            return Cursor.from_json(saved)
        rows = self._db.execute(
            f"SELECT {_COLUMNS} FROM events WHERE hub = ? ORDER BY series DESC, sequence DESC "
            "LIMIT ?",
            (name, RECENT_EVENTS),
        ).fetchall()
        return Cursor.behind((LogEvent(*row) for row in reversed(rows)), visit[0] if visit else 0)

    def _add(self, delivery: Delivery, result: Sync) -> None:
        name, number, execute = result.hub, delivery.event.sequence, self._db.execute
        series = execute("SELECT max(series) FROM events WHERE hub = ?", (name,)).fetchone()[0] or 1
        place = (name, series, number)
        taken = execute("SELECT 1 FROM events WHERE (hub, series, sequence) = (?, ?, ?)", place)
        if delivery.started_over or taken.fetchone():
            series += 1
            result.started_over = True
        row = (name, series, *astuple(delivery.event))
        execute(f"INSERT INTO events VALUES ({', '.join('?' * len(row))})", row)
        result.added += 1
        # An event that a dead FRAM hid comes late, and is then missing no more.
        around = "FROM gaps WHERE hub = ? AND series = ? AND ? BETWEEN first AND last"
        place = (name, series, number)
        gaps = [delivery.gap] if delivery.gap else []
        result.gaps += gaps
        for first, last in execute(f"SELECT first, last {around}", place).fetchall():
            execute(f"DELETE {around}", place)
            gaps += [(a, b) for a, b in ((first, number - 1), (number + 1, last)) if a <= b]
        for gap in gaps:
            execute("INSERT INTO gaps VALUES (?, ?, ?, ?)", (name, series, *gap))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise InputError(
                f"{self._path}: {error}. Give an archive that can be written."
            ) from error
