"""Writes a hub's events as CSV, and reads them back from any form that `alarmhub log` saves."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from alarmhub.archive import Archive
from alarmhub.errors import InputError, find_name, suggest
from alarmhub.events import LogEvent
from alarmhub.textfile import decode, read_bytes

COLUMNS = [column.name for column in fields(LogEvent)]
MAX_FILE_BYTES = 256 * 1024 * 1024
_SQLITE_MARK = b"SQLite format 3\0"
# A spreadsheet would run text that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    safe = (f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA_STARTS) else c for c in cells)
    csv.writer(line, lineterminator="").writerow(safe)
    return line.getvalue()


def read_log(
    path: Path, hub: str | None = None, on_gap: Callable[[str, int, int], None] | None = None
) -> list[LogEvent]:
    """From JSON Lines, CSV, or an archive; `hub` picks one where there are several.

    `on_gap` is given the hub, and the first and last number of each gap that an archive records.
    """
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(_SQLITE_MARK):
        with Archive(path, create=False) as archive:
            chosen = _pick(hub, archive.hubs(), path)
            if on_gap:
                for first, last in archive.gaps(chosen):
                    on_gap(chosen, first, last)
            return list(archive.events(chosen))
    text = decode(data, str(path))
    rows = _json_rows(text, path) if text.lstrip().startswith("{") else _csv_rows(text)
    hubs = list(dict.fromkeys(str(row.get("hub", "")) for _, row in rows))
    chosen = _pick(hub, hubs, path)
    return [
        _event(row, f"{path}:{line}") for line, row in rows if str(row.get("hub", "")) == chosen
    ]


def _pick(hub: str | None, hubs: list[str], path: Path) -> str:
    if not hubs:
        raise InputError(f"{path} holds no events. Save some with 'alarmhub log --json'.")
    found = hubs[0] if hub is None and len(hubs) == 1 else find_name(hub or "", hubs)
    if found is None:
        raise InputError(f"{path}: name one of its hubs with --hub. {suggest(hub or '?', hubs)}")
    return found


def _json_rows(text: str, path: Path) -> list[tuple[int, dict[str, Any]]]:
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            rows += [(number, dict(json.loads(line)))] if line.strip() else []
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{path}:{number}: this is not one JSON object. Save the log again."
            ) from error
    return rows


def _csv_rows(text: str) -> list[tuple[int, dict[str, Any]]]:
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.DictReader(io.StringIO(text), delimiter=delimiter, restval="", restkey="")
    rows = []
    for row in reader:
        cells = {k.strip().casefold(): v.removeprefix("'") for k, v in row.items() if k and v != ""}
        rows += [(reader.line_num, cells)] if cells else []
    return rows


def _event(row: dict[str, Any], place: str) -> LogEvent:
    def number(key: str) -> float:
        return float(str(row[key]).replace(",", "."))

    try:
        return LogEvent(
            sequence=int(number("sequence")),
            boot=int(number("boot")),
            uptime_s=number("uptime_s"),
            utc=row.get("utc"),
            event=str(row["event"]),
            point=str(row["point"]),
            label=row.get("label") or "",
            cause=row.get("cause"),
            value=None if row.get("value") is None else number("value"),
            unit=row.get("unit") or "",
            about=row.get("about"),
        )
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(
            f"{place}: {error} is missing or not a number. Give a log from 'alarmhub log --json' "
            "or '--csv'."
        ) from error
