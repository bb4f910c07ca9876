"""Puts states, events and times into words for people."""

import unicodedata

from alarmhub.status import PointStatus
from hubfw.codes import NO_VALUE

_GRAVITY = {
    "fire": ("fire", "multi_zone_fire", "wide_area_fire", "general_alarm", "release"),
    "alarm": ("alarm", "release_warning", "release_held"),
    "fault": ("fault", "refused", "events_missed"),
    "caution": ("caution",),
    "warning": ("warning",),
}
STYLES = {
    "fire": "bold red",
    "alarm": "red",
    "fault": "yellow",
    "caution": "yellow",
    "warning": "cyan",
    "": "",
}
_MEASURING = ("temperature_zone", "valve", "tank", "air", "value")
MOVING_STATES = ("waiting", "opening", "closing", "settling")
_COUNTED = ("trip", "attempt", "dry")
# Shown only when something is the matter with them.
QUIET_KINDS = ("hub", "system", "adc", "expander")
_BIDI_CONTROLS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str) -> str:
    """Spell out what would otherwise steer the terminal."""
    return "".join(
        ascii(character)[1:-1]
        if character in _BIDI_CONTROLS
        or (character != "\n" and unicodedata.category(character) == "Cc")
        else character
        for character in text
    )


def summary(flags: tuple[str, ...]) -> str:
    return ", ".join(flag for flag in flags if flag != "rectified").upper() or "normal"


def spaced(name: str | None) -> str:
    return (name or "").replace("_", " ")


def event_gravity(event: str) -> str:
    return next((gravity for gravity, events in _GRAVITY.items() if event in events), "")


def flag_gravity(flags: tuple[str, ...]) -> str:
    return next((gravity for gravity in _GRAVITY if gravity in flags), "")


def quantity(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{unit} {value:g}" if unit in _COUNTED else f"{value:g} {unit}".rstrip()


def event_detail(cause: str | None, value: float | None, unit: str, about: str | None) -> str:
    return ", ".join(filter(None, (spaced(cause), quantity(value, unit), about)))


def point_value(point: PointStatus) -> str:
    if point.kind not in _MEASURING and not (point.unit and point.value):
        return ""
    singular = point.value == 1 and point.unit in ("trips", "zones")
    text = quantity(point.value, point.unit[:-1] if singular else point.unit)
    if point.kind == "valve" and point.state in MOVING_STATES and point.extra != NO_VALUE:
        return f"{text} to {point.extra / 10:g} %"
    return f"{text}, dry {point.extra}" if point.kind == "tank" and point.extra else text


def point_alerts(point: PointStatus) -> str:
    words = [flag.upper() if flag in ("fire", "alarm", "fault") else flag for flag in point.flags]
    if point.cause:
        words[0] += f": {spaced(point.cause)}"
    # That is the only warning that a value can have, and its fault's cause would hide it.
    if point.kind == "value" and "warning" in point.flags:
        words.append("entered by hand")
    if point.kind.endswith("_zone") and point.extra:
        words.append(f"{point.extra} min left")
    return ", ".join(words)


def clock(duration_s: float, decimals: int = 0) -> str:
    """As 3d 04:05:06."""
    minutes, seconds = divmod(round(duration_s, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    days, hours = divmod(hours, 24)
    width = 3 + decimals if decimals else 2
    return f"{f'{days}d ' if days else ''}{hours:02}:{minutes:02}:{seconds:0{width}.{decimals}f}"
