"""The real build on stock MicroPython, on an emulated RP2040: `make test-board`."""

from itertools import pairwise

import pytest

from alarmhub.firmware import main_file
from hubfw.logic.signals import FIRST_GPIO_PIN
from instrumented import main_with
from ships import heaviest_accepted, one_zone
from steps import KEY_ON, await_watch, causes, change, falls, frame, near, over_usb, rises

pytestmark = pytest.mark.board
DIRECTION_GPIO = 2
LOCKED_AFTER_A_YEAR = """
def around_scan(hub, elapsed_ms):
    if scans == 1:
        age_a_year(hub)
    if scans == 70:
        micropython.heap_lock()
    scan(hub, elapsed_ms)
"""


def longest_scan_gap_ms(sim):
    return max(later - earlier for earlier, later in pairwise(sim.chip.feeds_us[1:])) / 1000


def test_tanker_rings_its_bell_and_reports_the_fire(emulate):
    sim = emulate("tanker")
    sim.run(0.1)
    assert not sim.is_on("heat.bell") and sim.is_on("heat.fire_contact")
    assert sim.hub.header().free_kib >= 64
    began_s = sim.now
    change(sim, "J", "alarm", 0.25)
    assert 0.1 <= rises(sim, "heat.bell")[0] - began_s <= 0.15
    assert [(event.point, event.cause) for event in sim.events("fire")] == [("J", "heat_contact")]


def test_free_memory_does_not_hang_on_where_the_stack_happens_to_stand(emulate):
    # One frame deeper, the hub stands on what a plain import leaves behind.
    main = main_file().read_text().replace("app.run()", "(lambda: app.run())()")
    sim = emulate(one_zone(), files={"main.py": main.encode()})
    assert sim.hub.header().free_kib >= 115


@pytest.mark.parametrize("kind", ["values", "terms", "labels"])
def test_the_heaviest_ships_that_check_accepts_fit_the_board(emulate, kind):
    sim = emulate(heaviest_accepted(kind))
    sim.run(1)
    header = sim.hub.header()
    assert header.flags == () and header.free_kib >= 32
    assert [notice.kind for notice in sim.notices] == ["scanning"]


def test_the_bench_reads_its_probe_and_takes_no_glitch_for_a_fire(emulate):
    sim = emulate("bench", start={"T1": 30})
    sim.run(1)
    assert over_usb(sim).point("T1").value == 30
    for glitch in ("power_on_value", "crc_error"):
        change(sim, "T1", glitch, 1.2)
    assert not sim.edges("heat.bell")
    change(sim, "T1", 70, 2.5)
    assert sim.edges("heat.bell")
    assert sim.hub.point("scan").value == 0
    assert longest_scan_gap_ms(sim) < 40
    assert not sim.events("fault")


def test_neither_ctrl_c_nor_an_unread_usb_port_holds_up_an_alarm(emulate):
    # The longest watchdog that `check` allows is one that the chip takes.
    sim = emulate(one_zone({"board.watchdog_s": 8.388}))
    sim.send("usb", bytes(range(256)))
    sim.run(0.3)
    sim.set("usb", "unread")
    # Far more than the port's buffers hold.
    for _ in range(6):
        sim.send("usb", frame("01 04 03E8 007D"))
        sim.run(0.15)
    began_s = sim.now
    change(sim, "J", "alarm", 2.5)
    assert rises(sim, "heat.bell")[0] - began_s <= 0.15
    assert longest_scan_gap_ms(sim) < 35
    change(sim, "usb", "normal", 1.2)
    assert "fire" in over_usb(sim).header().flags
    assert causes(sim, "boot") == ["power_on"]


def test_three_kinds_of_restart_differ_in_the_log_and_glitch_no_pin(emulate):
    pins = {"GP10": "high", "!GP11": "low", "D": "io_high", "!D": "io_low"}
    outputs = {name: {"pin": pin} for pin, name in pins.items()}
    sim = emulate(one_zone({"outputs": outputs}), start=KEY_ON)
    sim.run(0.1)
    sim.hub.restart()
    await_watch(sim)
    hung_at_s, driver_levels = sim.now, []
    sim.chip.board.ship.terminals.listen(FIRST_GPIO_PIN + DIRECTION_GPIO, driver_levels.append)
    sim.set("hub", "hang")
    await_watch(sim)
    assert falls(sim, "heat.fire_contact")[1] == near(hung_at_s + 2, 0.05)
    change(sim, "power", "off", 0.1)
    sim.set("power", "on")
    await_watch(sim)
    assert set(driver_levels) == {None, 0}
    assert causes(sim, "boot") == ["power_on", "commanded", "watchdog", "power_on"]
    assert len(rises(sim, "heat.fire_contact")) == 4
    assert [name for name in ("heat.bell", *outputs) if sim.edges(name)] == []


def test_scans_and_modbus_reads_need_no_heap_after_a_year(emulate):
    sim = emulate(one_zone(), files=main_with(LOCKED_AFTER_A_YEAR))
    sim.run(2)
    assert sim.hub.header().uptime_s > 365 * 86400
    assert len(sim.hub.read(1000, 125)) == 250
    assert sim.hub.bus.read_discretes(1, 0, 160)
    assert [notice.kind for notice in sim.notices] == ["scanning"]
    # The lock is real: fetching the source does allocate.
    sim.line.write(frame("01 04 8000 0010"))
    sim.advance(sim.now + 0.5)
    assert sim.notices[-1].kind == "halted"
