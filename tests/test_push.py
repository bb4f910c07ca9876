"""Changing the configuration over the line."""

import random
import struct
import zlib
from contextlib import suppress

import pytest

from alarmhub.client import Hub
from alarmhub.config import parse_config
from alarmhub.config.compiler import compile_config, identity_of
from alarmhub.errors import AlarmhubError, NoAnswerError, RefusedError
from alarmhub.modbus import ModbusClient
from hubsim.line import SimulatedLine
from ships import ship
from steps import KEY_ON, causes, change, faults, near, over_usb, refused, restart, rises
from stored import files_with_history

OLD = ship({"modbus.baud": 115200, "heat.zones.J.label": "Old label"})
NEW = parse_config(
    "# 機関室\r\n".encode("utf-8-sig") + OLD.written.replace(b"Old label", b"New label"), "new.toml"
)


def test_a_push_takes_effect_pull_returns_the_file_and_old_events_keep_their_labels(
    simulate, runtime
):
    sim = simulate(OLD, start=KEY_ON, runtime=runtime)
    change(sim, "J", "open")
    assert sim.hub.push(NEW)
    sim.run(2)
    assert sim.hub.source() == NEW.written
    fresh = Hub(sim.hub.bus)
    assert [e.label for e in fresh.events() if e.event == "fault"] == ["Old label", "New label"]
    assert causes(sim, "boot") == ["power_on", "new_configuration"]
    assert len(sim.events("configuration_changed")) == 1
    assert not sim.hub.push(NEW)


def test_a_push_follows_the_hub_to_its_new_unit(simulate):
    sim = simulate(start=KEY_ON)
    sim.hub.push(ship({"modbus.unit": 9}))
    assert sim.hub.status().unit == 9


def test_a_push_needs_the_key_and_a_quiet_ship(simulate):
    sim = simulate(OLD)
    assert refused(sim.hub.push, NEW) == ("needs_key", "service_key")
    sim.set("service_key", "on")
    change(sim, "J", "alarm")
    assert refused(sim.hub.push, NEW) == ("engaged", "configuration")
    assert sim.hub.header().configuration_id == identity_of(OLD)


@pytest.mark.parametrize("fire_at_s", [0.3, 1.2], ids=["while sending", "while writing"])
def test_an_alarm_during_a_push_is_not_delayed_and_wins(simulate, fire_at_s):
    sim = simulate(OLD, start=KEY_ON)
    sim.plan(fire_at_s, lambda: sim.set("J", "alarm"))
    assert refused(sim.hub.push, NEW)[0] == "engaged"
    assert rises(sim, "heat.bell")[0] == near(fire_at_s + 0.125, 0.06)
    restart(sim)
    assert sim.hub.header().configuration_id == identity_of(OLD)


def test_a_damaged_upload_and_a_failed_flash_change_nothing(simulate):
    sim = simulate(OLD, start=KEY_ON)
    sim.hub.write(600, bytes(2) + compile_config(NEW)[:200])
    assert refused(sim.hub.write, 600, (500).to_bytes(2) + b"ab")[0] == "damaged"
    assert refused(sim.hub.command, 17, 200)[0] == "damaged"
    sim.set("storage", "failed")
    assert refused(sim.hub.push, NEW)[0] == "storage_failed"
    assert sim.hub.header().configuration_id == identity_of(OLD)


def test_a_power_cut_at_every_step_of_a_change_leaves_the_old_or_the_new(simulate):
    first = simulate(OLD, start=KEY_ON)
    change(first, "J", "open")
    change(first, "J", "normal")
    reported, before = list(first.hub.events()), first.storage()
    second = simulate(OLD, start=KEY_ON, files=before)
    stores = second.measure()["stores"]
    second.hub.push(NEW)
    outcomes = []
    steps = range(second.measure()["stores"] - stores + 1)
    for cut in steps:
        with simulate(OLD, start=KEY_ON, files=before) as sim:
            sim.cut_power_in(cut)
            with suppress(AlarmhubError):
                sim.hub.push(NEW)
            sim.run(2)
            hub = Hub(sim.hub.bus)
            hub.remember(identity_of(OLD), OLD.directory)
            hub.remember(identity_of(NEW), NEW.directory)
            outcomes.append(hub.header().configuration_id)
            assert list(hub.events())[: len(reported)] == reported
            assert hub.point("configuration").flags == hub.point("storage").flags == ()
    assert set(outcomes) == {identity_of(OLD), identity_of(NEW)}


def unusable(image):
    """Whole by its CRC, but the firmware cannot build a hub from it."""
    body = image[22:].replace(b'"panel"', b'"panix"')
    return image[:6] + struct.pack(">I", zlib.crc32(body)) + image[10:22] + body


@pytest.mark.parametrize(
    "spoil",
    [
        lambda i: i[:-9],
        lambda i: i[:99] + b"?" + i[100:],
        lambda i: i[:5] + b"\2" + i[6:],
        unusable,
    ],
)
def test_a_corrupt_configuration_falls_back_and_raises_a_fault(simulate, spoil):
    files = {"config.bin": spoil(compile_config(NEW)), "config.old": compile_config(OLD)}
    sim = simulate(OLD, files=files, start=KEY_ON)
    change(sim, "J", "alarm")
    assert ("configuration", "fallen_back") in faults(sim)
    assert sim.edges("heat.bell")
    change(sim, "J", "normal")
    sim.hub.reset()
    sim.hub.push(NEW)
    assert sim.storage()["config.old"] == compile_config(OLD)
    assert sim.hub.point("configuration").flags == ()


def test_with_no_configuration_the_hub_shows_a_fault_answers_and_takes_one_over_usb(simulate):
    sim = simulate(OLD, files=simulate(OLD).storage() | {"config.bin": b"spoilt"})
    sim.run(1)
    assert sim.hub.status().point("configuration").cause == "no_configuration"
    assert not any(sim.edges(name) for name in sim.output_names)
    assert refused(sim.hub.push, NEW)[0] == "needs_key"
    over_usb(sim).push(NEW)
    sim.run(2)
    assert sim.is_on("heat.fault_contact")


def test_a_board_with_no_files_at_all_answers_on_usb(simulate):
    assert over_usb(simulate(files={})).status().header.flags == ("fault", "unacknowledged")


class BadLine(SimulatedLine):
    """Corrupts one byte in a hundred, drops replies, echoes, and delivers in late lumps."""

    def __init__(self, sim, seed):
        super().__init__(sim)
        self.random = random.Random(seed)
        self.pending = b""
        self.deaf = False

    def spoil(self, data):
        return bytes(
            b ^ self.random.randrange(1, 256) if self.random.random() < 0.01 else b for b in data
        )

    def write(self, data):
        self.pending = self.spoil(data)
        self.deaf = self.random.random() < 0.05
        return super().write(self.pending)

    def read(self, count):
        self.pause(0 if self.pending else 0.016)
        heard = self.spoil(self.take_all())
        self.pending += b"" if self.deaf else heard
        size = min(count, self.random.randint(1, 62))
        data, self.pending = self.pending[:size], self.pending[size:]
        return data


@pytest.mark.parametrize("seed", range(3))
def test_on_a_bad_line_a_log_download_and_a_push_end_correct(simulate, seed):
    sim = simulate(OLD, start=KEY_ON, files=files_with_history(OLD, 400))
    sim.run(0.1)
    hub = Hub(ModbusClient(BadLine(sim, seed), 0.1))
    assert list(hub.events()) == list(sim.hub.events())
    assert hub.push(NEW)
    assert hub.bus.retries > 50
    assert sim.hub.source() == NEW.written


def test_a_line_that_dies_part_way_fails_clearly(simulate):
    sim = simulate(OLD, start=KEY_ON)
    sim.plan(0.3, lambda: sim.set("power", "off"))
    with pytest.raises(NoAnswerError, match="No answer from unit 1"):
        sim.hub.push(NEW)


def test_the_service_route_needs_the_key_and_ends_at_the_prompt_with_no_watchdog(simulate):
    sim = simulate()
    with pytest.raises(RefusedError):
        over_usb(sim).enter_service()
    change(sim, "service_key", "on")
    over_usb(sim).enter_service()
    sim.run(20)
    assert [notice.kind for notice in sim.notices] == ["scanning", "halted", "console", "prompt"]
    assert not sim.is_on("heat.fault_contact")
    restart(sim)
    assert causes(sim, "restart") == ["service"]
    assert sim.is_on("heat.fault_contact")
