"""Whether a hub may leave its watch. Its firmware judges that too, but may be older and laxer."""

from collections.abc import Iterable

from alarmhub.directory import Directory
from alarmhub.errors import RefusedError
from alarmhub.status import PointStatus
from alarmhub.wording import point_alerts

_RELEASE_STATES = ("pending", "held", "released")


def refuse_during_alarms(points: Iterable[PointStatus], despite_alarms: bool = False) -> None:
    """With `despite_alarms`, plant alarms that have been acknowledged are passed over."""
    alarms = [point for point in points if {"fire", "alarm"} & set(point.flags)]
    grave = [point for point in alarms if "fire" in point.flags or _is_release(point)]
    if despite_alarms:
        alarms = [point for point in alarms if point in grave or "unacknowledged" in point.flags]
    if not alarms:
        return
    if grave:
        remedy = "Wait until the fire or the release is over, and reset the panel."
    elif despite_alarms:
        remedy = "Acknowledge first."
    else:
        remedy = (
            "Clear the cause, acknowledge and reset. If the alarm can never clear, because the "
            "configuration is wrong, acknowledge it and give --despite-alarms."
        )
    listed = "".join(f"\n  {_titled(point)}: {point_alerts(point)}" for point in alarms)
    message = f"Refused: the hub would be off watch while an alarm stands.{listed}\n{remedy}"
    raise RefusedError(message, "engaged", "configuration")


def refuse_changed_units(points: Iterable[PointStatus], new: Directory) -> None:
    """A value entered by hand follows its name, and would be taken in the new unit."""
    units = {point.name.casefold(): point.unit for point in new.points.values()}
    for point in points:
        unit = units.get(point.name.casefold(), point.unit)
        if point.kind == "value" and "warning" in point.flags and unit != point.unit:
            raise RefusedError(
                f"Refused: {_titled(point)} has a value entered by hand, and the new file changes "
                "its unit. Use 'alarmhub enter --clear', and enter it anew afterwards.",
                "by_hand",
                point.name,
            )


def _is_release(point: PointStatus) -> bool:
    return point.kind == "foam_branch" and point.state in _RELEASE_STATES


def _titled(point: PointStatus) -> str:
    return f"{point.name} ({point.label})" if point.label else point.name
