"""The scan, and between scans the serial links and the store."""

import gc

from hubfw.codes import SCAN_PERIOD_MS, Cause
from hubfw.drivers.board import Board
from hubfw.drivers.clock import sleep_us, ticks_add, ticks_diff, ticks_ms
from hubfw.drivers.rs485 import Rs485
from hubfw.drivers.system import Waiter, start_watchdog
from hubfw.drivers.usb import Usb
from hubfw.link.addresses import Register
from hubfw.link.bridge import Bridge
from hubfw.link.commands import Commands
from hubfw.link.orders import Orders
from hubfw.link.rtu import IDLE, RtuLink
from hubfw.link.server import Server
from hubfw.link.service import Service
from hubfw.link.table import Table
from hubfw.logic.controller import Controller
from hubfw.logic.health import report_boot, report_no_fram
from hubfw.spec import Spec
from hubfw.store.configuration import Configuration
from hubfw.store.crash import last_crash
from hubfw.store.journal import Journal
from hubfw.store.names import keep_names
from hubfw.store.retention import Retention

# Without a configuration there is no setting for it.
_BARE_WATCHDOG_MS = 2000
# Work between scans is not begun with less than this to go.
_MARGIN_MS = 2
_PROBE_MS = 16
_BRIDGE_MS = 12
_BRIDGE_PATIENCE = 8
_COLLECTION_MS = 19
# About 20 kB, a quarter of what is free.
_LITTER_LIMIT = 32
# Before a restart, so that the reply and the last events get out.
_LAST_SCANS = 8
_ALERTS_A_BOOT = 4099


class Hub:
    def __init__(self, configuration: Configuration, is_current: bool, boot_cause: int) -> None:
        plan = configuration.plan()
        self._watchdog_ms = plan["watchdog_ms"] or _BARE_WATCHDOG_MS
        controller = self._controller = Controller(plan)
        context = self._context = controller.context
        self._board = Board(plan, controller)
        self._bridge = plan["bridge"] and Bridge(plan["bridge"], controller.operator)
        self._bridge_waited = 0
        journal = self._board.fram and Journal(self._board.fram, context, controller.storage)
        identity = configuration.identity & 0x3FFFFFFF
        self._journal = journal if journal and journal.open(identity) else None
        # An alert number that was read before a restart must not fit the alerts after it.
        context.alerts.number = _ALERTS_A_BOOT * max(0, context.log.boot_count - 1) & 0xFFFF
        crash, names_bytes = self._build_files(configuration)
        fault = Cause.FALLEN_BACK if configuration.name else Cause.NO_CONFIGURATION
        failed = names_bytes < 0 or bool(journal and not self._journal)
        report_boot(context, boot_cause, Cause.NONE if is_current else fault, failed)
        self._retention = Retention(context, self._journal)
        self._retention.restore(
            identity,
            boot_cause if is_current else Cause.NONE,
            self._watchdog_ms,
            bool(journal and not self._journal),
        )
        if configuration.name and not journal:
            report_no_fram(context)
        table = Table(controller, configuration, self._journal, crash)
        table.put(Register.OLD_NAMES_BYTES, max(0, names_bytes))
        self._service = Service(context, configuration, table)
        self._build_links(plan, table)
        context.end_boot()

    def _build_files(self, configuration: Configuration) -> "tuple[bytes, int]":
        """Return the last crash, and the size of the old names: -1 if the flash has failed."""
        try:
            configuration.keep_line()
            if not self._journal:
                return last_crash(), 0
            directory = configuration.read(
                configuration.directory_at, configuration.directory_bytes
            )
            return last_crash(), keep_names(directory, self._context.log.boot_count)
        except OSError:
            return b"", -1

    def _build_links(self, plan: Spec, table: Table) -> None:
        def link(line: "Rs485 | Usb", unit: "int | None") -> RtuLink:
            commands = Commands(self._controller, table, self._service, unit is None)
            return RtuLink(line, unit, Server(table, Orders(self._controller, table, commands)))

        self._rs485 = plan["modbus"] and Rs485(plan["modbus"])
        self._links = [link(self._rs485, plan["modbus"]["unit"])] if self._rs485 else []
        self._links.append(link(Usb(), None))
        self._waiter = Waiter([each.line.stream for each in self._links])

    def scan(self, elapsed_ms: int) -> None:
        self._context.begin_scan(elapsed_ms)
        self._board.read(elapsed_ms)
        self._context.step(elapsed_ms)
        self._board.write()
        # The only place where it is fed.
        self._watchdog.feed()

    def run(self) -> int:
        """Return only for a restart that was asked for, with its cause."""
        gc.collect()
        self._service.make_room(gc.mem_free())  # type: ignore[attr-defined]
        self._watchdog = start_watchdog(self._watchdog_ms)
        timing, service, journal = self._controller.timing, self._service, self._journal
        scanned_at = due_at = ticks_ms()
        work_ms = 0
        last_scans = _LAST_SCANS
        may_store = False
        while last_scans:
            woke_at = ticks_ms()
            late_ms = ticks_diff(woke_at, due_at)
            if late_ms >= 0:
                if work_ms > SCAN_PERIOD_MS or timing.in_a_row:
                    timing.measure(work_ms)
                work_ms = 0
                elapsed_ms = ticks_diff(woke_at, scanned_at)
                self.scan(elapsed_ms)
                scanned_at = woke_at
                due_at = ticks_add(woke_at, SCAN_PERIOD_MS - late_ms % SCAN_PERIOD_MS)
                self._after_scan(elapsed_ms, due_at)
                last_scans -= service.restart_cause > 0
                may_store = True
            wait_us = IDLE
            for link in self._links:
                own_us = link.serve()
                wait_us = own_us if own_us < wait_us else wait_us
            # Once after every scan whatever the time, so that no load can starve them.
            if (
                journal
                and may_store
                and (late_ms >= 0 or ticks_diff(due_at, ticks_ms()) >= _MARGIN_MS)
            ):
                may_store = journal.serve()
                wait_us = 0 if may_store else wait_us
            now = ticks_ms()
            work_ms += ticks_diff(now, woke_at)
            left_ms = ticks_diff(due_at, now)
            if left_ms > 0 and wait_us == IDLE:
                self._waiter.wait(left_ms)
            elif left_ms > 0:
                sleep_us(min(wait_us, 1000 * left_ms))
        return service.restart_cause

    def _after_scan(self, elapsed_ms: int, due_at: int) -> None:
        self._retention.serve(self._service.is_leaving())
        if self._service.received:
            self._service.serve()
        # Left to itself a collection could fall in an alarm's scan, or hold the line's driver on.
        if (
            self._context.litter >= _LITTER_LIMIT
            and ticks_diff(due_at, ticks_ms()) >= _COLLECTION_MS
            and not (self._rs485 and self._rs485.sending)
        ):
            self._context.litter = 0
            gc.collect()
        if self._bridge:
            # It gives way to a long scan, but not for ever.
            self._bridge_waited += 1
            if (
                ticks_diff(due_at, ticks_ms()) >= _BRIDGE_MS
                or self._bridge_waited > _BRIDGE_PATIENCE
            ):
                self._bridge_waited = 0
                self._bridge.serve()
        if self._board.probes:
            self._board.serve_probes(elapsed_ms, ticks_diff(due_at, ticks_ms()) >= _PROBE_MS)

    def fail_safe(self) -> None:
        try:
            if self._rs485:
                self._rs485.release()
        finally:
            self._board.fail_safe()
