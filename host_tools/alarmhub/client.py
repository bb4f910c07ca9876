"""The typed API to one hub."""

import random
import struct
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import cycle

from alarmhub.config import Config
from alarmhub.config.compiler import compile_config, identity_of, identity_text
from alarmhub.directory import ZONE_KINDS
from alarmhub.downtime import refuse_changed_units, refuse_during_alarms
from alarmhub.errors import AlarmhubError, InputError, NoAnswerError, RefusedError
from alarmhub.fields import Values
from alarmhub.hubtime import hub_seconds
from alarmhub.modbus import ModbusClient, ModbusError
from alarmhub.names import CAUSES
from alarmhub.reader import HubReader
from alarmhub.status import Header
from alarmhub.transfer import Progress, ignore_progress
from hubfw.codes import NO_VALUE, Cause, Number
from hubfw.link.addresses import (
    MAX_OFF_WATCH_MINUTES,
    Command,
    Refusal,
    Register,
)

_UPLOAD_REGISTERS = 122
_RESTART_PATIENCE_S = 25
_REFUSALS = {
    Cause.NEEDS_KEY: "the service key is off. Turn it on at the panel",
    Cause.NEWER_ALERT: "something new was raised meanwhile. Look at the status, then repeat",
    Cause.INTERLOCK: "the interlock {name} forbids it",
    Cause.OUTRANKED: "an order of higher priority holds {name}. Wait for it, or stop it",
    Cause.FAULTY: "{name} has a fault. Mend it or acknowledge it first",
    Cause.MANUAL_MODE: "the valve setter is in manual. Turn it to automatic at the panel",
    Cause.STARTING: "the hub has only just started. Try again",
    Cause.NOT_FITTED: "the configuration gives {name} nothing to do this with",
    Cause.NOT_REMOTE: "{name} follows its own switch or condition, not the serial line",
    Cause.SENSOR_WORKS: "a sensor of {name} works, so no value can be entered by hand",
    Cause.OUT_OF_RANGE: "that is outside the range of {name}. See its range in the configuration",
    Cause.ENGAGED: (
        "there is an alarm or a release, or machinery is at work. Wait until that is over, and "
        "acknowledge and reset what is still shown"
    ),
    Cause.DAMAGED: "the configuration did not arrive whole. Send it again",
    Cause.TOO_LARGE: "the hub has too little memory to take this over the line. Use alarmhub flash",
    Cause.STORAGE_FAILED: "the hub could not write to its flash. It keeps its configuration",
}


class Hub(HubReader):
    def __init__(self, bus: ModbusClient, unit: int = 1) -> None:
        super().__init__(bus, unit)
        self._token = random.randrange(0xFFFF)

    def acknowledge(self, alert_number: int | None = None) -> None:
        """Give the `alert_number` of the status that was seen, and nothing newer is touched."""
        self._command_panel(Command.ACKNOWLEDGE, alert_number)

    def silence(self, alert_number: int | None = None) -> None:
        self._command_panel(Command.SILENCE, alert_number)

    def reset(self, alert_number: int | None = None) -> None:
        self._command_panel(Command.RESET, alert_number)

    def lamp_test(self) -> None:
        self.command(Command.LAMP_TEST)

    def disable(self, zone: str, minutes: int) -> None:
        self._take_off_watch(Command.DISABLE, zone, minutes)

    def walk_test(self, zone: str, minutes: int = 60) -> None:
        self._take_off_watch(Command.WALK_TEST, zone, minutes)

    def enable(self, zone: str) -> None:
        self.command(Command.ENABLE, self._number(zone, *ZONE_KINDS))

    def set_valve(self, valve: str, percent: float) -> None:
        """Give the order and return; `point(valve)` shows how it goes."""
        if not 0 <= percent <= 100:
            raise InputError(f"A valve cannot be {percent:g} % open. Give 0 to 100.")
        self.command(Command.VALVE, self._number(valve, "valve"), round(10 * percent))

    def stop_valve(self, valve: str) -> None:
        self.command(Command.VALVE_STOP, self._number(valve, "valve"))

    def heartbeat(self) -> None:
        """Keep valves and outputs from taking their action for a lost host."""
        self.write(Register.HEARTBEAT, bytes(2))

    def strip(self, tank: str) -> None:
        self.command(Command.STRIP, self._number(tank, "tank"))

    def stop_stripping(self, tank: str) -> None:
        self.command(Command.STRIP_STOP, self._number(tank, "tank"))

    def line_check(self, loading: Iterable[str]) -> None:
        """Watch every tank but those that are to be loaded."""
        numbers = {self._number(tank, "tank") for tank in loading}
        self.command(Command.LINE_CHECK, argument=sum(1 << n - Number.FIRST_TANK for n in numbers))

    def stop_line_check(self) -> None:
        self.command(Command.LINE_CHECK_STOP)

    def enter_value(self, name: str, value: float | None) -> None:
        """Stand in for a failed sensor, or with None stop doing so."""
        point = self.directory().find(name, "value")
        if value is not None and not abs(value) * 10**point.decimals < -NO_VALUE - 1:
            raise InputError(f"{value:g} is outside the range of {point.name}. Check its unit.")
        raw = NO_VALUE if value is None else round(value * 10**point.decimals)
        self.command(Command.HAND_VALUE, point.number, raw)

    def set_output(self, name: str, on: bool) -> None:
        self.command(Command.OUTPUT, self._number(name, "output"), int(on))

    def set_clock(self, moment: datetime | None = None) -> None:
        seconds = hub_seconds(moment or datetime.now(UTC))
        self.command(Command.SET_CLOCK, seconds >> 16, seconds & 0xFFFF)

    def restart(self, despite_alarms: bool = False) -> None:
        self._leave_watch(Command.RESTART, despite_alarms)

    def enter_service(self, despite_alarms: bool = False) -> None:
        """Take the hub off watch, to the MicroPython prompt on its USB port."""
        self._leave_watch(Command.SERVICE, despite_alarms)

    def runs(self, config: Config) -> bool:
        """Whether it has this configuration, and not only as a fallback."""
        is_same = self.header().configuration_id == identity_of(config)
        return is_same and not self.point("configuration").flags

    def push(
        self, config: Config, progress: Progress = ignore_progress, despite_alarms: bool = False
    ) -> bool:
        """Send a configuration, and see the hub restart on it. Return False if it had it.

        Any standing alarm refuses it; with `despite_alarms`, not an acknowledged plant alarm.
        """
        if self.runs(config):
            return False
        image = compile_config(config)
        header = self._require_no_alarm(despite_alarms)
        if "warning" in header.flags:
            refuse_changed_units(self.points(self.directory(header)), config.directory)
        padded = image + bytes(len(image) % 2)

        def move(first: int, count: int) -> bytes:
            self.write(Register.UPLOAD, first.to_bytes(2) + padded[2 * first : 2 * (first + count)])
            progress(2 * (first + count), len(padded))
            return b""

        for _ in self.pieces.run(len(padded) // 2, move, _UPLOAD_REGISTERS):
            pass
        # Sending takes long enough for an alarm to come and be acknowledged.
        self._require_no_alarm(despite_alarms)
        try:
            self.command(Command.CONFIGURE, len(image), int(despite_alarms))
        except (NoAnswerError, RefusedError) as error:
            # If the reply was lost, the resend may have reached a hub that had already restarted.
            if getattr(error, "cause", "damaged") != "damaged":
                raise
        self._await_configuration(identity_text(image), header, config.settings["modbus"])
        return True

    def _leave_watch(self, command: int, despite_alarms: bool) -> None:
        self._require_no_alarm(despite_alarms)
        self.command(command, argument=int(despite_alarms))

    def _require_no_alarm(self, despite_alarms: bool) -> Header:
        header = self.header()
        if {"fire", "alarm"} & set(header.flags):
            refuse_during_alarms(self.points(self.directory(header)), despite_alarms)
        return header

    def _await_configuration(self, identity: str, before: Header, line: Values) -> None:
        clock = self.bus.line
        began_s = clock.now_s()
        units = cycle(dict.fromkeys((self.unit, line["unit"])))
        while clock.now_s() < began_s + _RESTART_PATIENCE_S:
            clock.pause(0.3)
            self.unit = next(units)
            with suppress(NoAnswerError):
                header = self.header()
                if header.uptime_s > before.uptime_s and header.boot_count == before.boot_count:
                    if any(self.read(Register.RESULT_CAUSE, 1)):
                        raise self._refusal()
                    # Without FRAM there is no boot count, but then the identity tells.
                    if header.configuration_id == before.configuration_id:
                        continue
                if header.configuration_id == identity:
                    return
                raise AlarmhubError(
                    "The hub restarted, but not on the new configuration. See 'alarmhub status'."
                )
        raise NoAnswerError(
            "The configuration was sent, and the hub has not answered since. It is now set to unit "
            f"{line['unit']}, {line['baud']} bit/s, parity {line['parity']}: "
            "try 'alarmhub status' with those."
        )

    def command(
        self, command: int, point: int = Number.HUB, argument: int = 0, alert_number: int = 0
    ) -> None:
        """The token lets the hub know a resent command, so that it acts once."""
        self._token = self._token % 0xFFFF + 1
        data = struct.pack(">5H", self._token, command, point, argument & 0xFFFF, alert_number)
        self.write(Register.COMMAND, data)

    def write(self, address: int, data: bytes) -> None:
        try:
            self.bus.write_registers(self.unit, address, data)
        except ModbusError as error:
            if error.code != Refusal.NOT_CARRIED_OUT:
                raise
            raise self._refusal() from error

    def _number(self, name: str, *kinds: str) -> int:
        return self.directory().find(name, *kinds).number

    def _refusal(self) -> RefusedError:
        cause, number = struct.unpack(">HH", self.read(Register.RESULT_CAUSE, 2))
        point = self.directory().point(number)
        reason = _REFUSALS.get(cause, CAUSES.of(cause).replace("_", " "))
        reason = reason.format(name=point.name + (f" ({point.label})" if point.label else ""))
        return RefusedError(f"Refused: {reason}.", CAUSES.of(cause), point.name)

    def _command_panel(self, command: int, alert_number: int | None) -> None:
        seen = self.header().alert_number if alert_number is None else alert_number
        self.command(command, alert_number=seen)

    def _take_off_watch(self, command: int, zone: str, minutes: int) -> None:
        if not 1 <= minutes <= MAX_OFF_WATCH_MINUTES:
            raise InputError(
                f"A zone cannot be off watch for {minutes} minutes. Give 1 minute to 24 hours."
            )
        self.command(command, self._number(zone, *ZONE_KINDS), minutes)
