"""Prints tables for people and JSON for programs. Users' text is never taken for markup."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from alarmhub.logfiles import csv_line
from alarmhub.status import PointStatus
from alarmhub.transfer import Progress
from alarmhub.wording import point_alerts, point_value, printable, spaced

_PIPE_WIDTH = 200
_BAR_AFTER_S = 0.7

Row = tuple[Sequence[str], str]  # The cells, and their style.


def say(text: str) -> None:
    click.echo(printable(text))


def complain(text: str) -> None:
    click.echo(printable(text), err=True)


def print_json(document: object) -> None:
    click.echo(json.dumps(document))


def print_result(document: object, text: str, as_json: bool) -> None:
    """A result, in the one form or the other."""
    if as_json:
        print_json(document)
    else:
        say(text)


def print_table(headings: Sequence[str], rows: Iterable[Row], right: Sequence[str] = ()) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        table.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    for cells, style in rows:
        table.add_row(*(Text(printable(cell)) for cell in cells), style=style)
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def report_point(point: PointStatus, as_json: bool) -> None:
    if as_json:
        print_json(asdict(point))
    else:
        parts = (spaced(point.state), point_value(point), point_alerts(point))
        say(f"{point.name}: {', '.join(filter(None, parts))}")


@contextmanager
def progress_bar(title: str, also_in_logs: bool = False) -> Iterator[Progress]:
    """On a terminal, for work that takes a while. With `also_in_logs`, else a line each tenth."""
    began_s = time.monotonic()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    bar = ProgressBar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(printable(title))

    def advance(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        if sys.stderr.isatty() and time.monotonic() - began_s > _BAR_AFTER_S:
            bar.start()
        elif also_in_logs and not sys.stderr.isatty() and 10 * done % total < 10:
            complain(f"{title}: {done} of {total}")

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def print_rows(rows: list[dict[str, object]], as_json: bool = False, as_csv: bool = False) -> None:
    if as_json:
        for row in rows:
            print_json(row)
    elif rows and as_csv:
        for cells in (rows[0], *(row.values() for row in rows)):
            click.echo(csv_line(cells))
    elif rows:
        print_table(
            [key.title() for key in rows[0]], (([str(v) for v in r.values()], "") for r in rows)
        )
