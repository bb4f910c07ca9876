"""One state for every alert, behind the lamps, the sounders, Modbus and the bridge alike."""

from hubfw.codes import Cause, Event, Flag
from hubfw.logic.signals import FLASHING, OFF, ON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from hubfw.logic.context import Unit
    from hubfw.logic.points import Point

# Where an alert is shown.
SMOKE = 1
HEAT = 2
PLANT = 4
EVERYWHERE = SMOKE | HEAT | PLANT
BUZZER_ONLY = 8

# How much attention it calls for. Anything but the first is unacknowledged.
ACKNOWLEDGED = 0
SILENCED = 1
BRIDGE_SILENCED = 2  # For 30 s.
SOUNDING = 3


class Alert:
    """It stands from `sound` until `clear`. By itself it is a fire alarm, which latches."""

    KIND = Flag.FIRE

    def __init__(self, point: "Point", places: int) -> None:
        self.point = point
        self.places = places
        self.cause = Cause.NONE
        self.standing = self.present = False
        self.attention = ACKNOWLEDGED
        point.alerts += (self,)

    def sound(self, cause: int) -> None:
        self.attention = SOUNDING
        alerts = self.point.context.alerts
        alerts.number = (alerts.number + 1) & 0xFFFF
        self._stand(cause)

    def acknowledge(self) -> None:
        self.call_for(ACKNOWLEDGED)

    def call_for(self, attention: int) -> None:
        self.attention = attention
        self._changed()

    def clear(self) -> None:
        if self.standing:
            self.standing = self.present = False
            self.point.context.alerts.standing.remove(self)
            self.call_for(ACKNOWLEDGED)

    def flags(self) -> int:
        flags = self.KIND if self.present else self.KIND | Flag.RECTIFIED
        if self.attention:
            flags |= Flag.UNACKNOWLEDGED | Flag.SILENCED * (self.attention != SOUNDING)
        return flags

    def _stand(self, cause: int) -> None:
        if not self.standing:
            self.point.context.alerts.standing.append(self)
        self.standing = self.present = True
        self.cause = cause
        self._changed()

    def _changed(self) -> None:
        point = self.point
        point.publish_alerts()
        point.notify()
        point.context.alerts.changed(self)


class Caution(Alert):
    """A call for attention that ends when it gets it."""

    KIND = Flag.CAUTION

    def acknowledge(self) -> None:
        self.clear()


class Fault(Alert):
    """Follows a condition, and clears once that is gone and acknowledged."""

    KIND = Flag.FAULT
    EVENTS = (Event.FAULT, Event.FAULT_GONE, Event.FAULT_CLEARED)

    def update(self, cause: int, value: int = 0) -> None:
        """Give the present cause, or Cause.NONE."""
        if not self.present:
            if cause:
                self.sound(cause)
                self.point.record(self.EVENTS[0], cause, value)
        elif not cause:
            self.present = False
            if self.attention:
                self.point.record(self.EVENTS[1], self.cause, value)
                self._changed()
            else:
                self._end()
        elif cause != self.cause:
            # Coming back from a second limit to the first is no reason to sound again.
            if cause == (Cause.HIGH if self.cause == Cause.HIGH_HIGH else Cause.NONE) or (
                cause == Cause.LOW and self.cause == Cause.LOW_LOW
            ):
                self._stand(cause)
            else:
                self.present = False
                self.update(cause, value)

    def happened(self, cause: int, value: int = 0) -> None:
        """Report something that is over already, and only needs to be seen."""
        self.update(cause, value)
        self.present = False
        self._changed()

    def acknowledge(self) -> None:
        if self.present:
            self.call_for(ACKNOWLEDGED)
        else:
            self._end()

    def _end(self) -> None:
        self.point.record(self.EVENTS[2], self.cause)
        self.clear()


class PlantAlarm(Fault):
    KIND = Flag.ALARM
    EVENTS = (Event.ALARM, Event.ALARM_GONE, Event.ALARM_CLEARED)


class StandingWarning(Alert):
    """Silent, and shown for exactly as long as it is true."""

    KIND = Flag.WARNING

    def __init__(self, point: "Point") -> None:
        super().__init__(point, PLANT)

    def update(self, cause: int) -> None:
        if self.standing and cause != self.cause:
            self.point.record(Event.WARNING_CLEARED, self.cause)
            self.clear()
        if cause and not self.standing:
            self._stand(cause)
            self.point.record(Event.WARNING, cause)


class Alerts:
    def __init__(self) -> None:
        self.standing: list[Alert] = []
        self.summaries: list[Summary] = []
        self.tell_bridge: Callable[[Alert], None] | None = None
        self.number = 0
        # While one is, some bell may be dumb, so every buzzer sounds for every fire.
        self.failed_expanders = 0

    def changed(self, alert: Alert) -> None:
        for summary in self.summaries:
            if not summary.stale and (summary.place & alert.places or self.failed_expanders):
                summary.stale = True
                summary.owner.wake()
        if self.tell_bridge:
            self.tell_bridge(alert)

    def acknowledge(self) -> None:
        # Backwards, because an acknowledged alert may leave the list.
        for index in range(len(self.standing) - 1, -1, -1):
            if self.standing[index].attention:
                self.standing[index].acknowledge()

    def silence(self, kinds: int = 0xFF, places: int = EVERYWHERE) -> None:
        for alert in self.standing:
            if alert.attention and alert.KIND & kinds and alert.places & places:
                alert.call_for(SILENCED)

    def unacknowledged(self, kind: int) -> bool:
        for alert in self.standing:
            if alert.attention and kind == alert.KIND:
                return True
        return False

    def flags(self) -> int:
        flags = 0
        for summary in self.summaries:
            flags |= summary.flags
        return flags


class Summary:
    """The kinds of alert, as Flag bits, that one place has to show."""

    def __init__(self, owner: "Unit", place: int) -> None:
        self.owner = owner
        self.place = place
        self.stale = False
        self.standing = self.unacknowledged = self.sounding = self.flags = 0
        owner.context.alerts.summaries.append(self)

    def refresh(self) -> None:
        if not self.stale:
            return
        alerts, place = self.owner.context.alerts, self.place
        standing = unacknowledged = sounding = flags = 0
        for alert in alerts.standing:
            places, attention, kind = alert.places, alert.attention, alert.KIND
            if places & place:
                flags |= kind if alert.present else kind | Flag.RECTIFIED
                if attention == SOUNDING:
                    sounding |= kind
                    flags |= Flag.UNACKNOWLEDGED
                elif attention:
                    flags |= Flag.UNACKNOWLEDGED | Flag.SILENCED
                if not places & BUZZER_ONLY:
                    standing |= kind
                    if attention:
                        unacknowledged |= kind
            elif attention == SOUNDING and alerts.failed_expanders:
                sounding |= kind & Flag.FIRE
        self.standing, self.unacknowledged, self.sounding = standing, unacknowledged, sounding
        self.flags = flags
        self.stale = False

    def lamp(self, kinds: int) -> int:
        """A lamp flashes until its alerts are acknowledged, and is steady from then on."""
        return FLASHING if self.unacknowledged & kinds else ON if self.standing & kinds else OFF
