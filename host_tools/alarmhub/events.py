"""An event from a hub's log."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from alarmhub.directory import Directory
from alarmhub.hubtime import utc_text
from alarmhub.modbus import crc16
from alarmhub.names import EVENTS, cause_name
from hubfw.codes import Event, Number
from hubfw.link.addresses import EVENT_FORMAT

# The events whose value is a plain number, and what it counts.
_VALUE_UNITS = {
    Event.CAUTION: "trip",
    Event.MULTI_ZONE_FIRE: "zones",
    Event.WIDE_AREA_FIRE: "zones",
    Event.DISABLE: "min",
    Event.WALK_TEST: "min",
    Event.RELEASE_WARNING: "s",
    Event.PUMP_START: "attempt",
    Event.CHATTER: "events",
    Event.VALVE_JOG: "",
    Event.STRIP_DRY: "dry",
    Event.STRIP_COMPLETE: "dries",
    Event.STRIP_STOP: "dries",
}
# The events whose value is the point's own reading, for the kinds of point that have one.
_READING_EVENTS = {
    Event.FIRE: ("temperature_zone",),
    Event.TEST_TRIP: ("temperature_zone",),
    Event.VALVE_ORDER: ("valve",),
    Event.VALVE_ARRIVED: ("valve",),
    Event.ALARM: ("value",),
    Event.HAND_VALUE: ("value",),
    Event.LOG_BOOK: ("temperature_zone", "valve", "air", "value"),
}


@dataclass(frozen=True)
class LogEvent:
    sequence: int
    boot: int
    uptime_s: float
    utc: str | None
    event: str
    point: str
    label: str
    cause: str | None
    value: float | None
    unit: str
    # What else it names: the interlock at work, the contact at fault, the tanks in a loading plan.
    about: str | None = None

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))


def decode_event(record: bytes, directory_at: Callable[[int], Directory]) -> LogEvent | None:
    """Return None for a record that fails its CRC. `directory_at` gives the names of a boot."""
    if crc16(record):
        return None
    sequence, boot, seconds, milliseconds, utc_s, event, cause, number, raw = struct.unpack_from(
        EVENT_FORMAT, record
    )
    directory = directory_at(boot)
    point = directory.point(number)
    value, unit = None, ""
    if event in _VALUE_UNITS:
        value, unit = raw, _VALUE_UNITS[event]
    elif point.kind in _READING_EVENTS.get(event, ()):
        value, unit = point.scale(raw), point.unit
    return LogEvent(
        sequence=sequence,
        boot=boot,
        uptime_s=round(seconds + milliseconds / 1000, 3),
        utc=utc_text(utc_s, milliseconds),
        event=EVENTS.of(event),
        point=point.name,
        label=point.label,
        cause=cause_name(cause),
        value=value,
        unit=unit,
        about=_about(event, raw, number, directory),
    )


def _about(event: int, raw: int, number: int, directory: Directory) -> str | None:
    if event == Event.REFUSED and raw != number:
        return directory.point(raw).name
    if event in (Event.SWITCH_ON, Event.SWITCH_OFF) and raw:
        return directory.point(raw).name
    if event == Event.FAULT and raw:
        return next((pin.name for pin in directory.pins if pin.number == raw - 1), None)
    if event == Event.LINE_CHECK_START:
        tanks = (Number.FIRST_TANK + bit for bit in range(16) if raw >> bit & 1)
        return " ".join(directory.point(tank).name for tank in tanks)
    return None
