"""Everything that a Modbus client can write. A write is checked whole before any of it acts."""

from hubfw.codes import Cause
from hubfw.fast import copy_bits, put_bit
from hubfw.link.addresses import (
    MAX_OFF_WATCH_MINUTES,
    WALK_TEST_MINUTES,
    Coil,
    Refusal,
    Register,
)
from hubfw.link.commands import FULLY_OPEN_TENTHS, PANEL_EVENTS, Commands
from hubfw.link.table import Table
from hubfw.logic.controller import Controller
from hubfw.words import get16, get_bit

_COMMAND_REGISTERS = 5
# A panel coil acts as it goes from 0 to 1, so a resent write does nothing. It falls by itself.
_COIL_HOLD_TENTHS = 100


def _within(address: int, count: int, first: int, size: int) -> bool:
    return first <= address <= first + size - count


def _largest(data: bytearray, at: int, count: int) -> int:
    largest = 0
    for index in range(count):
        largest = max(largest, get16(data, at + 2 * index))
    return largest


class Orders:
    def __init__(self, controller: Controller, table: Table, commands: Commands) -> None:
        self._controller = controller
        self._log = controller.context.log
        self._zones = controller.zones
        self._table = table
        self._commands = commands
        self._coils = bytearray((Coil.END + 7) // 8)
        self._falls_at_tenths = [0] * len(PANEL_EVENTS)
        self._last_command = [0] * _COMMAND_REGISTERS
        self._last_refusal = 0

    def read_coils(self, address: int, count: int, reply: bytearray, at: int) -> int:
        if address + count > Coil.END:
            return Refusal.ILLEGAL_ADDRESS
        demands = self._controller.demands
        for coil in range(len(PANEL_EVENTS)):
            put_bit(self._coils, coil, self._coil_is_up(coil))
        for index in range(len(self._zones)):
            put_bit(self._coils, Coil.WALK_TEST + index, self._zones[index].mode == Cause.IN_TEST)
        for index in range(len(demands)):
            put_bit(self._coils, Coil.OUTPUTS + index, demands[index].wanted)
        copy_bits(reply, at, self._coils, address, count)
        return 0

    def write_coils(self, address: int, count: int, data: bytearray, at: int) -> int:
        if _within(address, count, 0, len(PANEL_EVENTS)):
            return self._write_panel_coils(address, count, data, 8 * at)
        if _within(address, count, Coil.WALK_TEST, len(self._zones)):
            return self._write_test_coils(address - Coil.WALK_TEST, count, data, 8 * at)
        if _within(address, count, Coil.OUTPUTS, len(self._controller.demands)):
            return self._write_output_coils(address - Coil.OUTPUTS, count, data, 8 * at)
        return Refusal.ILLEGAL_ADDRESS

    def write_registers(self, address: int, count: int, data: bytearray, at: int) -> int:
        if address == Register.COMMAND and count == _COMMAND_REGISTERS:
            return self._write_command(data, at)
        if address == Register.UPLOAD and count > 1:
            return self._commands.upload(2 * get16(data, at), data, at + 2, 2 * count - 2)
        if address == Register.HEARTBEAT and count == 1:
            self._controller.host.heard()
            return 0
        if _within(address, count, Register.DISABLE_MINUTES, len(self._zones)):
            return self._write_disable_minutes(address - Register.DISABLE_MINUTES, count, data, at)
        if _within(address, count, Register.VALVE_ORDERS, len(self._controller.valves)):
            return self._write_valve_orders(address - Register.VALVE_ORDERS, count, data, at)
        return Refusal.ILLEGAL_ADDRESS

    def _coil_is_up(self, coil: int) -> bool:
        return self._uptime_tenths() < self._falls_at_tenths[coil]

    def _uptime_tenths(self) -> int:
        return 10 * self._log.uptime_s + self._log.uptime_ms // 100

    def _write_panel_coils(self, first: int, count: int, data: bytearray, bit: int) -> int:
        resets = first <= Coil.RESET < first + count and get_bit(data, bit + Coil.RESET - first)
        is_refused = resets and self._commands.check_key()
        for coil in range(first, first + count):
            on, is_up = get_bit(data, bit + coil - first), self._coil_is_up(coil)
            if is_refused and not (on and is_up):
                continue
            if on and not is_up:
                self._controller.operator.perform(PANEL_EVENTS[coil], Cause.SERIAL)
            # Each write of 1 renews the hold: a client that writes it every cycle acts only once.
            self._falls_at_tenths[coil] = (self._uptime_tenths() + _COIL_HOLD_TENTHS) * bool(on)
        return Refusal.NOT_CARRIED_OUT if is_refused else self._commands.done()

    def _write_test_coils(self, first: int, count: int, data: bytearray, bit: int) -> int:
        for index in range(count):
            if get_bit(data, bit + index) and self._commands.check_key():
                return Refusal.NOT_CARRIED_OUT
        for index in range(count):
            zone = self._zones[first + index]
            if not get_bit(data, bit + index):
                if zone.mode == Cause.IN_TEST:
                    zone.put_on_watch(Cause.SERIAL)
            elif zone.mode != Cause.IN_TEST:
                zone.take_off_watch(Cause.IN_TEST, WALK_TEST_MINUTES, Cause.SERIAL)
        return self._commands.done()

    def _write_output_coils(self, first: int, count: int, data: bytearray, bit: int) -> int:
        demands = self._controller.demands
        for index in range(count):
            if self._commands.check_output(demands[first + index], get_bit(data, bit + index)):
                return Refusal.NOT_CARRIED_OUT
        self._controller.host.heard()
        for index in range(count):
            demands[first + index].order(bool(get_bit(data, bit + index)), Cause.SERIAL)
        return self._commands.done()

    def _write_disable_minutes(self, first: int, count: int, data: bytearray, at: int) -> int:
        longest = _largest(data, at, count)
        if longest > MAX_OFF_WATCH_MINUTES:
            return Refusal.ILLEGAL_VALUE
        if longest and self._commands.check_key():
            return Refusal.NOT_CARRIED_OUT
        for index in range(count):
            zone, minutes = self._zones[first + index], get16(data, at + 2 * index)
            if minutes == zone.minutes_disabled():
                continue
            if minutes:
                zone.take_off_watch(Cause.DISABLED, minutes, Cause.SERIAL)
            else:
                zone.put_on_watch(Cause.SERIAL)
        return self._commands.done()

    def _write_valve_orders(self, first: int, count: int, data: bytearray, at: int) -> int:
        valves = self._controller.valves
        if _largest(data, at, count) > FULLY_OPEN_TENTHS:
            return Refusal.ILLEGAL_VALUE
        for index in range(count):
            if self._commands.check_valve(valves[first + index], 10 * get16(data, at + 2 * index)):
                return Refusal.NOT_CARRIED_OUT
        self._controller.host.heard()
        for index in range(count):
            valves[first + index].order(10 * get16(data, at + 2 * index), Cause.SERIAL)
        return self._commands.done()

    def _write_command(self, data: bytearray, at: int) -> int:
        last = self._last_command
        # With a token, the same command twice running is a resend: answer it, but do not act.
        resent = get16(data, at) != 0
        for index in range(_COMMAND_REGISTERS):
            word = get16(data, at + 2 * index)
            resent = resent and word == last[index]
            last[index] = word
            self._table.put(Register.COMMAND + index, word)
        if not resent:
            self._table.put(Register.RESULT_TOKEN, last[0])
            self._last_refusal = self._commands.carry_out(last[1], last[2], last[3], last[4])
        return self._last_refusal
