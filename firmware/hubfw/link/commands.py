"""Carries out the orders that come over a serial line. None of them can start a foam release."""

from hubfw.codes import NO_VALUE, Cause, Event, Number
from hubfw.link.addresses import MAX_OFF_WATCH_MINUTES, Command, Refusal, Register
from hubfw.link.service import Service
from hubfw.link.table import Table
from hubfw.logic.controller import Controller
from hubfw.logic.drive import NO_TARGET
from hubfw.logic.machinery import Demand
from hubfw.logic.stripping import Tank
from hubfw.logic.values import Value
from hubfw.logic.valves import Valve
from hubfw.logic.zone import Zone

# In the order of their coils and of their commands.
PANEL_EVENTS = (Event.ACKNOWLEDGE, Event.SILENCE, Event.RESET, Event.LAMP_TEST)
FULLY_OPEN_TENTHS = 1000


class Commands:
    """Each method returns 0, or the Modbus exception to answer with."""

    def __init__(
        self, controller: Controller, table: Table, service: Service, is_local: bool
    ) -> None:
        self._controller = controller
        self._service = service
        # A hub with no configuration has no key. Being at its USB port stands in for that.
        self._needs_no_key = is_local and service.is_bare
        self._table = table

    def done(self) -> int:
        self._table.put(Register.RESULT_CAUSE, Cause.NONE)
        self._table.put(Register.RESULT_POINT, Number.HUB)
        return 0

    def refuse(self, point: int, cause: int, by: int) -> int:
        self._table.put(Register.RESULT_CAUSE, cause)
        self._table.put(Register.RESULT_POINT, by)
        self._controller.context.point(point).record(Event.REFUSED, cause, by)
        return Refusal.NOT_CARRIED_OUT

    def check_key(self, point: int = Number.HUB) -> int:
        if self._needs_no_key or self._controller.operator.key_is_on():
            return 0
        return self.refuse(point, Cause.NEEDS_KEY, Number.SERVICE_KEY)

    def check_valve(self, valve: Valve, target: int) -> int:
        cause = valve.refusal(target, Cause.SERIAL)
        return self.refuse(valve.point.number, cause, valve.refused_by) if cause else 0

    def check_output(self, demand: Demand, on: int) -> int:
        number = demand.point.number
        if not demand.is_remote:
            return self.refuse(number, Cause.NOT_REMOTE, number)
        if on and not self._controller.context.on_watch:
            return self.refuse(number, Cause.STARTING, number)
        if on and demand.output.is_lost():
            return self.refuse(number, Cause.CHIP_DEAD, number)
        refuser = demand.output.refuser() if on else 0
        return self.refuse(number, Cause.INTERLOCK, refuser) if refuser else 0

    def carry_out(self, command: int, point: int, argument: int, alert_number: int) -> int:
        controller = self._controller
        if Command.ACKNOWLEDGE <= command <= Command.LAMP_TEST:
            return self._panel(command, alert_number)
        if command in (Command.LINE_CHECK, Command.LINE_CHECK_STOP):
            return self._line_check(command, argument)
        if command == Command.SET_CLOCK and 0 < point < 0x3F00:
            controller.operator.set_clock(point << 16 | argument, Cause.SERIAL)
            return self.done()
        if Command.CONFIGURE <= command <= Command.SERVICE:
            begin = self._service.begin
            return self.check_key() or self._conclude(begin(command, point, argument == 1))
        unit = controller.unit_of(point)
        if isinstance(unit, Zone) and Command.DISABLE <= command <= Command.WALK_TEST:
            return self._zone(command, unit, argument)
        if isinstance(unit, Valve) and Command.VALVE <= command <= Command.VALVE_STOP:
            return self._valve(command, unit, argument)
        if isinstance(unit, Tank) and Command.STRIP <= command <= Command.STRIP_STOP:
            return self._tank(command, unit)
        if isinstance(unit, Value) and command == Command.HAND_VALUE:
            return self._hand_value(unit, (argument ^ 0x8000) - 0x8000)
        if isinstance(unit, Demand) and command == Command.OUTPUT and argument <= 1:
            return self._output(unit, argument)
        return Refusal.ILLEGAL_VALUE

    def upload(self, offset: int, data: bytearray, at: int, size: int) -> int:
        return self.check_key() or self._conclude(self._service.take_chunk(offset, data, at, size))

    def _conclude(self, cause: int) -> int:
        number = Number.CONFIGURATION
        return self.refuse(number, cause, number) if cause else self.done()

    def _panel(self, command: int, alert_number: int) -> int:
        if command == Command.RESET and self.check_key():
            return Refusal.NOT_CARRIED_OUT
        if command != Command.LAMP_TEST and alert_number != self._controller.context.alerts.number:
            return self.refuse(Number.HUB, Cause.NEWER_ALERT, Number.HUB)
        self._controller.operator.perform(PANEL_EVENTS[command - Command.ACKNOWLEDGE], Cause.SERIAL)
        return self.done()

    def _zone(self, command: int, zone: Zone, minutes: int) -> int:
        if command == Command.ENABLE:
            zone.put_on_watch(Cause.SERIAL)
        elif not 1 <= minutes <= MAX_OFF_WATCH_MINUTES:
            return Refusal.ILLEGAL_VALUE
        elif self.check_key(zone.point.number):
            return Refusal.NOT_CARRIED_OUT
        else:
            mode = Cause.DISABLED if command == Command.DISABLE else Cause.IN_TEST
            zone.take_off_watch(mode, minutes, Cause.SERIAL)
        return self.done()

    def _valve(self, command: int, valve: Valve, tenths: int) -> int:
        if tenths > FULLY_OPEN_TENTHS:
            return Refusal.ILLEGAL_VALUE
        target = 10 * tenths if command == Command.VALVE else NO_TARGET
        if self.check_valve(valve, target):
            return Refusal.NOT_CARRIED_OUT
        self._controller.host.heard()
        valve.order(target, Cause.SERIAL)
        return self.done()

    def _output(self, demand: Demand, on: int) -> int:
        if self.check_output(demand, on):
            return Refusal.NOT_CARRIED_OUT
        self._controller.host.heard()
        demand.order(bool(on), Cause.SERIAL)
        return self.done()

    def _tank(self, command: int, tank: Tank) -> int:
        if command == Command.STRIP_STOP:
            tank.stop(Cause.SERIAL)
            return self.done()
        cause = tank.start(Cause.SERIAL)
        return self.refuse(tank.point.number, cause, tank.refused_by) if cause else self.done()

    def _line_check(self, command: int, plan: int) -> int:
        check = self._controller.line_check
        if check is None:
            return self.refuse(Number.HUB, Cause.NOT_FITTED, Number.HUB)
        if command == Command.LINE_CHECK_STOP:
            check.stop(Cause.SERIAL)
            return self.done()
        cause = check.start(plan, Cause.SERIAL)
        return self.refuse(Number.LINE_CHECK, cause, check.refused_by) if cause else self.done()

    def _hand_value(self, value: Value, figure: int) -> int:
        number = value.point.number
        if figure != NO_VALUE:
            if not value.lowest <= figure <= value.highest:
                return self.refuse(number, Cause.OUT_OF_RANGE, number)
            if self.check_key(number):
                return Refusal.NOT_CARRIED_OUT
            # Otherwise a typed figure could talk a trip out of acting.
            if not value.sensors_have_failed():
                return self.refuse(number, Cause.SENSOR_WORKS, number)
        value.enter(figure, Cause.SERIAL)
        return self.done()
