"""The hub's side of the bus, byte by byte."""

import pytest

from alarmhub.modbus import crc16, seal
from ships import smoke_zone
from steps import KEY_ON, change, exchange, frame, near, rises, settled, times

READ_VERSION = bytes.fromhex("01 04 0000 0001 31CA")
VERSION = bytes.fromhex("01 04 02 0001 78F0")
SILENCE = frame("01 05 0001 FF00")
READ_125 = frame("01 04 03E8 007D")
GAP_S = 0.0021


def test_input_register_0_on_the_wire(simulate, runtime):
    assert exchange(simulate(runtime=runtime), READ_VERSION) == VERSION


def test_holding_registers_mirror_the_input_registers(sim):
    assert exchange(sim, frame("01 03 0000 0001")) == frame("01 03 02 0001")


def test_the_reply_waits_for_the_gap_and_not_much_longer(sim):
    for offset_ms in range(25):
        sim.advance(1 + offset_ms * 0.101)
        sent_s = sim.line.write(READ_VERSION)
        sim.advance(sent_s + 1, stop_on="line")
        began_s = sim.now - len(VERSION) * sim.line.character_s
        assert sim.line.take_all() == VERSION
        assert 0.002 <= began_s - sent_s <= 0.008


@pytest.mark.parametrize(
    ("request_hex", "code"),
    [
        *((f"{function:02x} 0000 0000", 3) for function in (1, 2, 3, 4)),
        ("01 0000 07D0", 2),
        ("01 0000 07D1", 3),
        ("01 0107 0002", 2),
        ("02 0000 07D0", 2),
        ("02 0000 07D1", 3),
        ("02 063F 0002", 2),
        ("03 0000 007E", 3),
        ("04 0000 007E", 3),
        ("04 FFFF 007E", 3),
        ("03 FFFF 0002", 2),
        ("04 0BB7 0002", 2),
        ("04 0000 0001 00", 3),
        ("05 0001 0001", 3),
        ("05 0032 FF00", 2),
        ("05 0032 1234", 3),
        ("06 0000 0001", 2),
        ("06 00C8 0001", 2),
        ("06 012C 05A1", 3),
        ("0F 0000 0000 00", 3),
        ("0F 0000 07B0 F6" + "00" * 246, 2),
        ("0F 0000 07B1 F7" + "00" * 247, 3),
        ("0F 0000 0002 02 0300", 3),
        ("0F 0000 0002 01 0300", 3),
        ("0F 0000 0005 01 1F", 2),
        ("10 012C 0000 00", 3),
        ("10 012C 007B F6" + "00" * 246, 2),
        ("10 012C 007C F6" + "00" * 246, 3),
        ("10 012C 0002 02 0005", 3),
        ("10 012C 0002 04 0005", 3),
        ("10 012C 0002 04 0005 05A1", 3),
        ("10 0132 0002 04 0005 0005", 2),
        ("10 00C8 0005 0A 0001 0063 0000 0000 0000", 3),
        ("10 00C8 0005 0A 0001 0005 0040 0000 0000", 3),
        ("10 00C8 0005 0A 0001 0005 003F 0005 0000", 3),
        ("07", 1),
        ("08 0000 1234", 1),
        ("2B 0E 01 00", 1),
    ],
    ids=lambda value: str(value)[:26],
)
def test_each_bad_request_gets_its_exact_exception_and_changes_nothing(simulate, request_hex, code):
    sim = simulate(start=KEY_ON)
    before = sim.hub.header().newest_event
    function = int(request_hex[:2], 16)
    assert exchange(sim, frame("01" + request_hex)) == seal(bytes((1, function | 0x80, code)))
    assert sim.hub.header().newest_event == before


@pytest.mark.parametrize(
    ("request_hex", "size"),
    [("01 0000 0108", 33), ("02 0000 0640", 200), ("03 0000 007D", 250), ("04 0B3B 007D", 250)],
)
def test_the_largest_reads_come_whole(sim, request_hex, size):
    reply = exchange(sim, frame("01" + request_hex))
    assert (reply[2], len(reply), crc16(reply)) == (size, size + 5, 0)


def test_nineteen_coils_keep_their_order_on_the_wire(simulate):
    zones = {f"Z{n}": smoke_zone() for n in range(19)}
    sim = simulate({"smoke.zones": zones, "heat": None, "foam": None}, start=KEY_ON)
    assert exchange(sim, frame("01 0F 0064 0013 03 CD6B05")) == frame("01 0F 0064 0013")
    assert exchange(sim, frame("01 01 0064 0013")) == frame("01 01 03 CD6B05")
    tested = [point.name for point in sim.hub.status().points if point.state == "walk_test"]
    assert tested == [f"Z{n}" for n in (0, 2, 3, 6, 7, 8, 9, 11, 13, 14, 16, 18)]
    assert exchange(sim, frame("01 01 0065 0003")) == frame("01 01 01 06")


def test_alarms_faults_and_pins_are_discrete_inputs(sim):
    sim.set("B", "open")
    change(sim, "J", "alarm")
    assert exchange(sim, frame("01 02 01D0 0007")) == frame("01 02 01 10")
    assert exchange(sim, frame("01 02 0360 0007")) == frame("01 02 01 02")
    assert exchange(sim, frame("01 02 0000 0008")) == frame("01 02 01 20")


def test_raw_readings_are_registers(sim):
    change(sim, "J", 10)
    counts = round(0.010 * 47 / 3.3 * 4096)
    assert exchange(sim, frame("01 04 006D 0001")) == frame(f"01 04 02 {counts:04x}")
    assert exchange(sim, frame("01 04 0082 0001")) == frame("01 04 02 FFFF")


def test_a_register_disables_a_zone_and_reads_back(simulate):
    sim = simulate(start=KEY_ON)
    assert exchange(sim, frame("01 06 012D 001E")) == frame("01 06 012D 001E")
    assert exchange(sim, frame("01 03 012C 0002")) == frame("01 03 04 0000 001E")
    assert sim.hub.point("B").state == "disabled"
    change(sim, "service_key", "off")
    exchange(sim, frame("01 06 012D 0000"))
    assert sim.hub.point("B").state == "normal"


@pytest.mark.parametrize(
    "request_hex", ["05 0002 FF00", "0F 0000 0003 01 07", "05 0064 FF00", "06 012C 0005"]
)
def test_guarded_writes_do_nothing_at_all_without_the_key(sim, request_hex):
    change(sim, "J", "alarm")
    assert exchange(sim, frame("01" + request_hex))[2] == 4
    assert [entry.event for entry in sim.events()][-2:] == ["fire", "refused"]


def test_a_broadcast_acts_and_is_not_answered(sim):
    change(sim, "J", "alarm")
    assert exchange(sim, frame("00 05 0001 FF00")) == b""
    assert exchange(sim, frame("00 04 0000 0001")) == b""
    assert settled(sim, "heat.bell") == "off"


@pytest.mark.parametrize("byte", range(8))
def test_a_damaged_request_is_ignored(sim, byte):
    damaged = bytearray(SILENCE)
    damaged[byte] ^= 0x10
    assert exchange(sim, bytes(damaged)) == b""
    assert sim.events("silence") == []


def test_a_gap_inside_a_request_breaks_it(sim):
    sim.advance(1.005)
    sim.line.write(SILENCE[:4])
    sim.advance(sim.line.write(SILENCE[4:], 0.006) + 0.1)
    assert sim.line.take_all() == b""


NEIGHBOURS = [
    frame("02 03 0000 0004"),
    frame("02 03 08" + SILENCE.hex()),
    frame("03 10 0000 0004 08" + SILENCE.hex()),
    frame("03 10 0000 0004"),
    frame("04 01 0000 0013"),
    frame("04 81 02"),
    frame("05 11"),
    frame("05 11 03 0102FF"),
]


@pytest.mark.parametrize("gap_s", [GAP_S, 0], ids=["gaps seen or not", "no gap seen"])
def test_neighbours_frames_are_passed_over_even_with_ours_inside(sim, gap_s):
    for offset_ms in range(0, 25, 3):
        sim.advance(1 + offset_ms * 0.301)
        for foreign in NEIGHBOURS:
            sim.line.write(foreign, gap_s)
        sim.advance(sim.line.write(READ_VERSION, gap_s) + 0.1)
        assert sim.line.take_all() == VERSION
    assert sim.events("silence") == []


def test_our_frame_at_the_very_end_of_a_neighbours_is_not_ours(sim):
    # This head leaves the CRC where it starts, so both frames end in the same checksum.
    heads = (bytes((2, 3, 8)) + n.to_bytes(2) for n in range(65536))
    outer = next(head for head in heads if crc16(head) == 0xFFFF) + SILENCE
    assert crc16(outer) == 0
    assert exchange(sim, outer) == b""
    assert sim.events("silence") == []


def test_the_poll_after_an_absent_neighbours_is_answered_first_time(sim):
    sim.line.write(frame("09 04 0000 0001"))
    sim.advance(sim.line.write(READ_VERSION, GAP_S) + 0.1)
    assert sim.line.take_all() == VERSION


@pytest.mark.parametrize("request_", [SILENCE, frame("01 06 012C 0005"), READ_125])
def test_the_hub_does_not_take_its_own_echo_for_a_request(simulate, request_):
    sim = simulate(start=KEY_ON | {"line": "echo"})
    for offset_ms in range(0, 25, 4):
        sim.advance(1 + offset_ms * 0.201)
        reply = exchange(sim, request_, 0.5)
        assert len(reply) == (255 if request_ == READ_125 else 8)
    assert len(sim.events("silence", "disable")) == (request_ != READ_125)


@pytest.mark.parametrize("reply", [VERSION, frame("01 84 02"), frame("01 10 00C8 0005")])
def test_a_reply_in_our_name_is_not_answered(sim, reply):
    assert exchange(sim, reply) == b""


@pytest.mark.parametrize("form", ["coil", "command"])
@pytest.mark.parametrize("action", ["acknowledge", "silence", "reset"])
def test_a_resent_command_does_not_swallow_a_newer_alarm(simulate, form, action):
    sim = simulate(start=KEY_ON)
    change(sim, "J", "alarm")
    change(sim, "J", "normal")
    index = ["acknowledge", "silence", "reset"].index(action)
    seen = sim.hub.header().alert_number
    command = f"01 10 00C8 0005 0A 1234 {index + 1:04x} 0000 0000 {seen:04x}"
    request = frame(command if form == "command" else f"01 05 {index:04x} FF00")
    first_reply = exchange(sim, request)
    change(sim, "A", "call_point", 0.5)
    change(sim, "A", "normal", 0.2)
    assert exchange(sim, request) == first_reply
    assert settled(sim, "smoke.bell") == "pulsing"
    assert sim.mode("heat.bell") == "off"


@pytest.mark.parametrize("into_second_s", [0, 0.35, 0.7])
def test_a_panel_coil_is_held_for_ten_whole_seconds(sim, into_second_s):
    sim.run(into_second_s)
    for then_s in (9.8, 10.1, 1):
        exchange(sim, frame("01 05 0000 FF00"), then_s)
    assert times(sim, "acknowledge") == [near(into_second_s), near(into_second_s + 19.9)]


def test_a_command_about_an_older_state_is_refused(sim):
    seen = sim.hub.header().alert_number
    change(sim, "J", "alarm")
    request = frame(f"01 10 00C8 0005 0A 0000 0002 0000 0000 {seen:04x}")
    assert exchange(sim, request) == frame("01 90 04")
    assert settled(sim, "heat.bell") == "pulsing"


def test_a_coil_acts_again_once_lowered_or_left_alone(sim):
    for request, pause_s in ((SILENCE, 1), (frame("01 05 0001 0000"), 0), (SILENCE, 11)):
        exchange(sim, request)
        sim.run(pause_s)
    for _ in range(6):
        exchange(sim, SILENCE, 4)
    assert len(sim.events("silence")) == 3


def test_a_long_reply_comes_whole_while_the_scan_goes_on(sim):
    sim.advance(1)
    sim.measure()
    sim.advance(sim.line.write(READ_125) + 0.01)
    change(sim, "J", "alarm", 0.3)
    assert len(sim.line.take_all()) == 255
    assert rises(sim, "heat.bell")[0] - 1.015 <= 0.15
    assert sim.measure()["longest_scan_gap_us"] < 27_000


def test_the_driver_is_off_before_the_client_may_speak_again(simulate):
    sim = simulate("tanker")
    for offset_ms in range(25):
        sim.advance(1 + offset_ms * 0.101)
        sim.line.write(READ_VERSION)
        sim.advance(sim.now + 1, stop_on="line")
        sim.advance(sim.now + 0.0015)
        assert sim.line.take_all() == VERSION
        assert not sim.measure()["driving_line"]


@pytest.mark.parametrize("before_wrap_s", [0.002, 0.005, 0.007, 0.05, 0.15])
def test_a_reply_across_the_tick_wrap_ends_with_the_driver_off(sim, before_wrap_s):
    sim.advance(30 - before_wrap_s)
    assert len(exchange(sim, READ_125)) == 255
    assert not sim.measure()["driving_line"]


@pytest.mark.parametrize("trouble", ["exception", "short_write", "write_refused", "stuck"])
def test_whatever_goes_wrong_in_a_reply_the_driver_is_released(sim, trouble):
    sim.set("line", trouble)
    exchange(sim, READ_VERSION, 0.025)
    assert not sim.measure()["driving_line"]
    change(sim, "line", "normal", 2)
    assert exchange(sim, READ_VERSION) == VERSION


def test_a_flash_stall_at_any_offset_of_a_long_write_applies_all_of_it_or_none(simulate):
    zones = {f"Z{n}": smoke_zone() for n in range(28)}
    sim = simulate({"smoke.zones": zones, "heat": None, "foam": None}, start=KEY_ON)
    outcomes = set()
    for offset in range(65):
        minutes = 100 + offset
        request = frame("01 10 012C 001C 38" + f"{minutes:04x}" * 28)
        scan_s = int(sim.now) + 1
        sim.advance(scan_s - offset * sim.line.character_s)
        sim.plan(scan_s, lambda: sim.set("hub", "stall"))
        exchange(sim, request, 0.5)
        written = set(memoryview(sim.hub.read(300, 28)[::-1]).cast("H"))
        assert len(written) == 1
        outcomes.add(written == {minutes})
    assert outcomes == {True, False}


def test_an_overflowing_receive_buffer_ends_in_resynchronisation(sim):
    long_frame = frame("02 03 FB" + "55" * 251)
    sim.set("hub", "slow")
    for _ in range(4):
        arrives_s = sim.line.write(long_frame)
    sim.advance(arrives_s)
    change(sim, "hub", "normal", 0.1)
    assert exchange(sim, READ_VERSION) == VERSION


def test_every_byte_value_in_a_flood_delays_no_alarm(sim):
    sim.line.write(bytes(range(256)) * 20)
    sim.advance(1)
    change(sim, "J", "alarm", 3)
    assert times(sim, "fire") == [near(1.1, 0.03)]
    assert sim.mode("heat.bell") == "pulsing"
    assert sim.events("fault") == []


@pytest.mark.parametrize(("baud", "parity"), [(1200, "odd"), (9600, "none"), (115200, "even")])
def test_other_line_settings_and_units(simulate, baud, parity):
    sim = simulate({"modbus.baud": baud, "modbus.parity": parity, "modbus.unit": 247})
    assert exchange(sim, frame("F7 04 0000 0001")) == frame("F7 04 02 0001")
    assert exchange(sim, READ_VERSION) == b""


def test_without_fram_the_log_is_the_newest_128_events_and_a_standing_warning(simulate):
    sim = simulate({"spi.fram_cs": None})
    for _ in range(140):
        sim.press("silence")
        sim.advance(sim.now + 0.4)
    assert [event.sequence for event in sim.hub.events()] == list(range(143 - 127, 144))
    assert (sim.hub.point("storage").cause, sim.is_on("warning_lamp")) == ("not_fitted", True)


def test_coils_that_are_written_every_cycle_stay_up_through_a_refusal(simulate):
    sim = simulate(start=KEY_ON)
    for key, cycles in (("on", 1), ("off", 4), ("on", 1)):
        change(sim, "service_key", key)
        for _ in range(cycles):
            exchange(sim, frame("01 0F 0000 0003 01 05"), 4)
    assert len(sim.events("acknowledge")) == len(sim.events("reset")) == 1
