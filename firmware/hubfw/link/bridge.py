"""Tells the bridge and the voyage data recorder about alerts, and takes the bridge's commands.

To the bridge, all of a point's alerts of one kind are one alert, whose key is point x 32 + kind.
What waits to be sent is keys, not sentences, so the state that goes out is always the latest.
"""

from array import array

from hubfw.codes import Cause, Event, Flag, Number
from hubfw.link.addresses import FIRST_ALERT_ID
from hubfw.link.nmea import NmeaPort, time_field, utc_in
from hubfw.logic.alerts import BRIDGE_SILENCED, HEAT, SMOKE, SOUNDING, Alert
from hubfw.logic.panel import Operator
from hubfw.spec import Spec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_PERIOD_S = 20
_SILENCE_MS = 30_000
_CLOCK_EVERY_S = 600
_MOST_REFUSALS = 4
_ENTRIES_A_SENTENCE = 3
# In the order of their identifiers.
_KINDS = (Flag.FIRE, Flag.FAULT, Flag.ALARM, Flag.CAUTION, Flag.WARNING)
_TITLES = ("FIRE", "FAULT", "ALARM", "SMOKE", "WARNING")
_PRIORITIES = "AWAWC"
# What is known of an alert: its revision, state and cause as last sent, and when it last changed.
_REVISION = 0
_STATE = 1
_CAUSE = 2
_TIME = 3


def _is_sound_command(fields: "list[str]") -> bool:
    """An ACN whose fields are fit to be sent back in a refusal."""
    if fields[0] != "ACN" or len(fields) != 7 or fields[6] != "C":
        return False
    maker, identifier, instance, command = fields[2:6]
    if len(maker) > 3 or len(identifier) > 7 or len(instance) > 6:
        return False
    are_numbers = identifier.isdigit() and (instance + "0").isdigit()
    return are_numbers and (maker + "A").isalpha() and command in ("A", "Q", "O", "S")


class Bridge:
    def __init__(self, spec: Spec, operator: Operator) -> None:
        self._port = NmeaPort(spec)
        self._operator = operator
        self._context = operator.context
        self._maker = spec["maker_code"]
        self._sends_alf = spec["alerts"] != "alr"
        self._sends_alr = spec["alerts"] != "alf"
        # Texts stay in flash until they are needed.
        self._fetch = spec.fetch
        self._numbers = array("H", spec["numbers"])
        self._places = array("H", spec["texts"])
        self._known: dict[int, list] = {}
        self._fires: list[int] = []
        self._others: list[int] = []
        self._refusals: list[str] = []
        self._silenced_at_ms: dict[int, int] = {}
        self._telling: Iterator[None] | None = None
        self._reporting: Iterator[None] | None = None
        self._report_at_s = self._clock_at_s = self._rounds = self._messages = 0
        self._context.alerts.tell_bridge = self._changed

    def serve(self) -> None:
        log = self._context.log
        fields = self._port.receive(log.uptime_s >= self._clock_at_s)
        if fields:
            self._context.litter += 1
            self._obey(fields)
        while self._silenced_at_ms and self._end_silence():
            pass
        if log.uptime_s >= self._report_at_s and not self._reporting and self._context.on_watch:
            self._report_at_s = log.uptime_s + _PERIOD_S
            self._reporting = self._report()
        waiting = self._telling or self._fires or self._reporting or self._others or self._refusals
        if waiting and self._port.is_free():
            self._context.litter += 1
            self._send_next()

    def _send_next(self) -> None:
        """Each of the generators sends one sentence a step."""
        while True:
            for _ in self._telling or ():
                return
            self._telling = None
            if self._reporting and not self._fires:
                for _ in self._reporting:
                    return
                self._reporting = None
            if not (self._fires or self._others):
                break
            self._telling = self._tell((self._fires or self._others).pop(0))
        if self._refusals:
            self._port.send(self._refusals.pop(0))

    def _now(self) -> str:
        return time_field(self._context.log.utc_s(), self._context.log.uptime_ms)

    def _changed(self, alert: Alert) -> None:
        key = alert.point.number << 5 | alert.KIND
        if key not in self._known:
            self._known[key] = [0, "N", alert.cause, ""]
        self._known[key][_TIME] = self._now()
        queue = self._fires if alert.KIND == Flag.FIRE else self._others
        if key not in queue:
            queue.append(key)

    def _alerts(self, key: int) -> "list[Alert]":
        point = self._context.points.get(key >> 5)
        return [a for a in point.alerts if a.standing and key & 31 == a.KIND] if point else []

    def _state(self, key: int) -> "tuple[str, int]":
        """Of several alerts, the one that calls loudest speaks for all."""
        state, cause = "N", self._known[key][_CAUSE]
        for alert in self._alerts(key):
            own = "V" if alert.attention == SOUNDING else "S" if alert.attention else "A"
            own = own if alert.present else "U"
            if "NAUSV".find(own) > "NAUSV".find(state):
                state, cause = own, alert.cause
        return state, cause

    def _text(self, number: int) -> "list[str]":
        """Name, label, detector type, zone and loop; or from Number.END on, a cause's words."""
        try:
            for index in range(len(self._numbers)):
                if self._numbers[index] == number:
                    return list(self._fetch(self._places[index])["t"])
        except (OSError, ValueError):
            pass
        return [str(number), "", "FD", "", ""]

    def _identity(self, key: int) -> str:
        return "%s,%d,%d" % (self._maker, FIRST_ALERT_ID + _KINDS.index(key & 31), (key >> 5) + 1)

    def _tell(self, key: int) -> "Iterator[None]":
        known = self._known.get(key)
        if known is None:
            return
        state, cause = self._state(key)
        kind, before = key & 31, known[_STATE]
        if state == "N" and not known[_REVISION]:
            # It came and went while others were being sent. The recorder must still hear of it.
            state = "A"
            self._others.append(key)
        was_active, is_active = before in "VSA", state in "VSA"
        is_news = was_active != is_active or cause != known[_CAUSE]
        if is_news or state != before:
            known[_REVISION] = known[_REVISION] % 99 + 1
        known[_STATE], known[_CAUSE] = state, cause
        if state == "N":
            del self._known[key]
        name, label, detector, zone, loop = self._text(key >> 5)
        words = self._text(Number.END + cause)[0] if cause else ""
        text = label + " - " + words if label and words else label or words
        index, send, when = _KINDS.index(kind), self._port.send, known[_TIME]
        title = _TITLES[index] + " " + name
        if self._sends_alf:
            self._messages = (self._messages + 1) % 10
            tail = "%s,%d,0," % (self._identity(key), known[_REVISION])
            head = "ALF,2,1,%d,%s,B,%s,%s," % (self._messages, when, _PRIORITIES[index], state)
            send(head + tail, title[:16])
            yield
            send("ALF,2,2,%d,,,,," % self._messages + tail, text)
            yield
        if self._sends_alr and kind <= Flag.ALARM:
            self._send_alr(key, known)
            yield
        detector = "FM" if cause == Cause.CALL_POINT else detector
        where = "%s,%s,%s,%s,000," % (when, detector, zone, loop)
        condition = "A," if is_active else "V,"
        if kind == Flag.FIRE:
            send(
                "FIR,E," + where + condition + ("V," if state in "VS" else "A,"), name + " " + text
            )
        elif kind == Flag.WARNING and zone and is_news:
            send("FIR,D," + where + condition + ",", name + " " + text)
        elif kind == Flag.FAULT and is_news and self._concerns_detection(key):
            send("FIR,F," + where + ",,", ("FAULT " if is_active else "OK ") + name + " " + text)
        else:
            return
        yield

    def _concerns_detection(self, key: int) -> bool:
        alerts = self._context.points[key >> 5].alerts
        return any(a.KIND == Flag.FAULT and a.places & (SMOKE | HEAT) for a in alerts)

    def _send_alr(self, key: int, known: list) -> None:
        number = (key >> 5) + Number.END * (key & 31 == Flag.FAULT)
        state, words = known[_STATE], self._text(key >> 5)
        flags = ("A," if state in "VSA" else "V,") + ("A," if state in "AN" else "V,")
        text = "%s %s %s" % (_TITLES[_KINDS.index(key & 31)], words[0], words[1])
        self._port.send("ALR,%s,%03d,%s" % (known[_TIME], number, flags), text)

    def _told(self) -> "list[int]":
        return sorted([key for key in self._known if self._known[key][_REVISION]])

    def _report(self) -> "Iterator[None]":
        send = self._port.send
        self._rounds = (self._rounds + 1) % 100
        send("HBT,%d,A,%d" % (_PERIOD_S, self._rounds % 10))
        yield
        fires = [alert for alert in self._context.alerts.standing if alert.KIND == Flag.FIRE]
        send("FIR,S,%s,FD,,,%03d,,," % (self._now(), len(fires)), "ZONES IN ALARM")
        yield
        keys = self._told()[: 99 * _ENTRIES_A_SENTENCE]
        count = max(1, (len(keys) + _ENTRIES_A_SENTENCE - 1) // _ENTRIES_A_SENTENCE)
        for index in range(count if self._sends_alf else 0):
            own = keys[index * _ENTRIES_A_SENTENCE :][:_ENTRIES_A_SENTENCE]
            entries = [
                ",%s,%d" % (self._identity(k), self._known[k][_REVISION])
                for k in own
                if self._known.get(k, (0,))[_REVISION]
            ]
            send(
                "ALC,%02d,%02d,%02d,%d" % (count, index + 1, self._rounds, len(entries))
                + "".join(entries)
            )
            yield
        for key in keys if self._sends_alr else ():
            if key in self._known and key & 31 <= Flag.ALARM:
                self._send_alr(key, self._known[key])
                yield

    def _obey(self, fields: "list[str]") -> None:
        utc_s = utc_in(fields)
        if utc_s:
            self._operator.set_clock(utc_s, Cause.BRIDGE)
            self._clock_at_s = self._context.log.uptime_s + _CLOCK_EVERY_S
        elif fields[0] == "ACK" and len(fields) == 2 and fields[1].isdigit() and self._sends_alr:
            number = int(fields[1])
            for kind in (Flag.FIRE, Flag.ALARM) if number < Number.END else (Flag.FAULT,):
                self._acknowledge((number - Number.END * (kind == Flag.FAULT)) << 5 | kind)
        elif _is_sound_command(fields):
            maker, identifier, instance, command = fields[2:6]
            obeyed = self._command(maker, int(identifier), int(instance or "0"), command)
            if not obeyed and len(self._refusals) < _MOST_REFUSALS:
                self._refusals.append("ARC,%s,%s" % (self._now(), ",".join(fields[2:6])))

    def _command(self, maker: str, identifier: int, instance: int, command: str) -> bool:
        """An identifier or instance of 0 means all, which an acknowledgement may not."""
        keys = [
            key
            for key in self._told()
            if identifier in (0, FIRST_ALERT_ID + _KINDS.index(key & 31))
            and instance in (0, (key >> 5) + 1)
        ]
        if command == "O" or (identifier and (maker != self._maker or not keys)):
            return False
        if command == "A":
            return identifier > 0 and instance > 0 and self._acknowledge(keys[0])
        for key in keys:
            if command == "S":
                self._silence(key)
            elif key not in self._others:
                self._others.append(key)
        return True

    def _acknowledge(self, key: int) -> bool:
        alerts = [alert for alert in self._alerts(key) if alert.attention]
        if alerts:
            alerts[0].point.record(Event.ACKNOWLEDGE, Cause.BRIDGE)
        for alert in alerts:
            alert.acknowledge()
            for index in alert.point.watchers if key & (Flag.FIRE | Flag.CAUTION) else ():
                self._context.units[index].acknowledged()
        return len(alerts) > 0

    def _silence(self, key: int) -> None:
        # Only what is sounding: repeating the command does not make a silence longer.
        for alert in self._alerts(key):
            if alert.attention == SOUNDING:
                alert.point.record(Event.SILENCE, Cause.BRIDGE)
                alert.call_for(BRIDGE_SILENCED)
                self._silenced_at_ms[key] = self._context.now_ms

    def _end_silence(self) -> bool:
        """End one that has run out, if there is one."""
        for key in self._silenced_at_ms:
            if self._context.since(self._silenced_at_ms[key]) >= _SILENCE_MS:
                del self._silenced_at_ms[key]
                for alert in self._alerts(key):
                    if alert.attention == BRIDGE_SILENCED:
                        alert.call_for(SOUNDING)
                return True
        return False
