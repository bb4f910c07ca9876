"""The live terminal panel."""

import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import BindingType
from textual.widgets import DataTable, Footer, Static

from alarmhub.client import Hub
from alarmhub.errors import AlarmhubError
from alarmhub.monitor import Monitor, Watched
from alarmhub.status import PointStatus
from alarmhub.wording import (
    QUIET_KINDS,
    STYLES,
    clock,
    event_detail,
    event_gravity,
    flag_gravity,
    point_alerts,
    point_value,
    printable,
    spaced,
    summary,
)

_REFRESH_S = 0.25
_POLL_PAUSE_S = 0.2
_EVENT_LINES = 7
_LABEL_CELLS = 24
_GRAVEST_FIRST = ("fire", "alarm", "fault", "caution", "warning", "")
_BANNERS = {"fire": "white on red", "alarm": "white on red", "": "black on green"}

Rows = list[tuple[str, list[str], str]]  # Each row's key, cells and style.


class Panel(App[None]):
    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #banner { height: auto; padding: 0 1; }
    #hubs { height: auto; max-height: 35%; border-bottom: solid $primary; }
    #points { height: 1fr; }
    DataTable > .datatable--cursor { background: #3c4452; }
    #events { height: 8; border-top: solid $primary; padding: 0 1; text-wrap: nowrap; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        ("a", "order('acknowledge')", "Acknowledge"),
        ("s", "order('silence')", "Silence"),
        ("r", "order('reset')", "Reset"),
        ("q", "quit", "Quit"),
    ]

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self.monitor = monitor
        self._orders: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._closing_down = threading.Event()
        self._shown: dict[str, Rows] = {}
        self._seen_alert_number: int | None = None

    def compose(self) -> ComposeResult:
        yield Static(id="banner")
        yield DataTable(id="hubs", cursor_type="row", cursor_foreground_priority="renderable")
        yield DataTable(id="points", cursor_type="row", cursor_foreground_priority="renderable")
        yield Static(id="events")
        yield Footer()

    def on_mount(self) -> None:
        hubs, points = self.query_one("#hubs", DataTable), self.query_one("#points", DataTable)
        hubs.add_columns("Unit", "Ship", "State")
        points.add_columns("Point", "Label", "State", "Value", "Alerts")
        hubs.display = len(self.monitor.watched) > 1
        (hubs if hubs.display else points).focus()
        threading.Thread(target=self._poll, daemon=True).start()
        self.set_interval(_REFRESH_S, self._show)

    def on_unmount(self) -> None:
        self._closing_down.set()

    @property
    def selected_hub(self) -> Watched:
        return self.monitor.watched[max(0, self.query_one("#hubs", DataTable).cursor_row)]

    @property
    def selected_point(self) -> str | None:
        rows = self._shown.get("points")
        return rows[self.query_one("#points", DataTable).cursor_row][0] if rows else None

    def action_order(self, name: str) -> None:
        """It goes with the alert number on the screen, so it cannot touch what nobody has seen."""
        hub: Hub = self.selected_hub.hub
        seen = self._seen_alert_number
        if seen is None:
            self.tell("The screen is stale, so nothing was sent.")
        else:
            self._orders.put(lambda: getattr(hub, name)(seen))

    def tell(self, message: str) -> None:
        self.notify(printable(message), severity="warning", markup=False)

    def _poll(self) -> None:
        """The only thread that uses the line."""
        while not self._closing_down.wait(_POLL_PAUSE_S):
            for watched in self.monitor.watched:
                while not self._orders.empty():
                    try:
                        self._orders.get()()
                    except AlarmhubError as error:
                        with suppress(RuntimeError):
                            self.call_from_thread(self.tell, str(error))
                if not self._closing_down.is_set():
                    watched.poll()

    def _show(self) -> None:
        if self._closing_down.is_set() or not self.query("#events"):
            return
        watched = self.selected_hub
        stale = self.monitor.is_stale(watched)
        self._seen_alert_number = (
            None if stale or not watched.header else watched.header.alert_number
        )
        text, style = self._headline(watched)
        banner = self.query_one("#banner", Static)
        banner.update(
            Text(printable(f"{watched.ship or 'Unit ' + str(watched.hub.unit)}: {text}"), "bold")
        )
        banner.styles.color, banner.styles.background = style.split(" on ")
        self._fill("hubs", [self._hub_row(each) for each in self.monitor.watched])
        points = [point for point in watched.points if point.flags or point.kind not in QUIET_KINDS]
        points.sort(
            key=lambda p: (_GRAVEST_FIRST.index(flag_gravity(p.flags)), "zone" not in p.kind)
        )
        self._fill("points", [_point_row(point, stale) for point in points])
        lines = [
            Text(
                printable(
                    f"{(e.utc or '')[11:19] or clock(e.uptime_s)}  {e.event:<17}{e.point:<12} "
                    + event_detail(e.cause, e.value, e.unit, e.about)
                ),
                "dim" if stale else STYLES[event_gravity(e.event)],
            )
            for e in list(watched.events)[-_EVENT_LINES:]
        ]
        if watched.last_gap:
            missed = "The hub could not give events {} to {}.".format(*watched.last_gap)
            lines = [Text(missed, "yellow"), *lines[1 - _EVENT_LINES :]]
        self.query_one("#events", Static).update(Text("\n").join(lines))

    def _headline(self, watched: Watched) -> tuple[str, str]:
        age_s = watched.age_s()
        if self.monitor.is_stale(watched) or not watched.header:
            heard = "nothing heard yet" if age_s is None else f"last heard {age_s:.0f} s ago"
            return f"STALE, {heard}. {watched.trouble or ''}", "white on purple"
        flags = watched.header.flags
        return summary(flags), _BANNERS.get(flag_gravity(flags), "black on yellow")

    def _hub_row(self, watched: Watched) -> tuple[str, list[str], str]:
        text, style = self._headline(watched)
        unit = str(watched.hub.unit)
        return unit, [unit, watched.ship, text.partition(".")[0]], style

    def _fill(self, name: str, rows: Rows) -> None:
        """The cursor stays on its row, wherever that moves."""
        before, table = self._shown.get(name, []), self.query_one(f"#{name}", DataTable)
        if rows == before:
            return
        cursor_key = before[table.cursor_row][0] if before else None
        keys, scroll_y = [key for key, _, _ in rows], table.scroll_y
        table.clear()
        for _, cells, style in rows:
            table.add_row(*(Text(printable(cell), style) for cell in cells))
        table.move_cursor(row=keys.index(cursor_key) if cursor_key in keys else 0, scroll=False)
        # A change of order means a new alert, which is at the top.
        table.scroll_y = scroll_y if keys == [key for key, _, _ in before] else 0
        self._shown[name] = rows


def _point_row(point: PointStatus, stale: bool) -> tuple[str, list[str], str]:
    state = f"? was {spaced(point.state)}" if stale else spaced(point.state)
    label = Text(point.label)
    label.truncate(_LABEL_CELLS, overflow="ellipsis")
    cells = [
        point.name,
        label.plain,
        state,
        "?" if stale else point_value(point),
        point_alerts(point),
    ]
    return point.name, cells, "dim" if stale else STYLES[flag_gravity(point.flags)]
