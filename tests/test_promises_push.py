"""The promises across a change of configuration, when a restart or a failure comes on top."""

from contextlib import suppress

import pytest

from alarmhub.config.compiler import compile_config, identity_of
from alarmhub.errors import AlarmhubError
from ships import BARE, ship, value
from steps import KEY_ON, causes, change, faults, push, refused, restart, rises

HEATER = {
    "modbus.baud": 115200,
    "switches": {"stop": {"pin": "D"}, "other": {"pin": "D"}},
    "outputs": {name: {"pin": "D", "on_when": "always"} for name in ("heater", "fan")},
    "interlocks.cold": {"trip": ["heater"], "when_any": ["stop is on"]},
}
OLD = ship(HEATER, BARE)
# The new trip comes first, and so takes the old one's place among the units.
NEW = ship({"interlocks.calm": {"trip": ["fan"], "when_any": ["other is on"]}} | HEATER, BARE)


@pytest.fixture
def tripped(simulate):
    sim = simulate(OLD, start=KEY_ON)
    change(sim, "stop", "on")
    change(sim, "stop", "off")
    files = sim.storage()

    def start():
        sim = simulate(OLD, start=KEY_ON, files=files)
        push(sim, "acknowledge")
        return sim

    return start


def push_new(sim):
    with suppress(AlarmhubError):
        sim.hub.push(NEW, despite_alarms=True)
    sim.run(6)


def restart_s(tripped):
    sim = tripped()
    push_new(sim)
    return sim.events("restart")[0].t


def assert_only_the_heater_is_tripped(sim):
    assert not rises(sim, "heater")
    assert sim.is_on("fan")


@pytest.mark.parametrize("how", ["exception", "hang"])
def test_a_crash_at_the_end_of_a_push_moves_no_trip(tripped, how):
    end_s = restart_s(tripped)
    for offset_s in (-0.2, 0.05, 0.15):
        sim = tripped()
        sim.plan(end_s + offset_s, lambda sim=sim: sim.set("hub", how))
        push_new(sim)
        assert_only_the_heater_is_tripped(sim)


def test_a_power_cut_at_any_step_of_a_push_loses_no_trip(tripped):
    sim = tripped()
    before = sim.measure()["stores"]
    push_new(sim)
    for cut in range(0, sim.measure()["stores"] - before, 5):
        with tripped() as sim:
            sim.cut_power_in(cut)
            push_new(sim)
            assert_only_the_heater_is_tripped(sim)


def test_a_push_that_is_logged_as_refused_never_takes_effect(tripped):
    end_s, outcomes = restart_s(tripped), set()
    for offset_ms in range(-50, 110, 20):
        sim = tripped()
        sim.plan(end_s + offset_ms / 1000, lambda sim=sim: sim.set("storage", "failed"))
        push_new(sim)
        is_refused = causes(sim, "refused") == ["storage_failed"]
        is_new = sim.hub.header().configuration_id == identity_of(NEW)
        assert is_refused or is_new or ("configuration", "fallen_back") in faults(sim)
        sim.set("storage", "normal")
        restart(sim, "hang")
        assert sim.hub.header().configuration_id == identity_of(OLD if is_refused else NEW)
        assert_only_the_heater_is_tripped(sim)
        outcomes.add(is_refused)
    assert outcomes == {True, False}


def test_a_trip_is_found_at_every_boot_after_one_ahead_of_it_was_taken_out(simulate):
    sim = simulate(OLD, start=KEY_ON, files={"config.bin": compile_config(NEW)})
    change(sim, "stop", "on")
    change(sim, "stop", "off")
    push(sim, "acknowledge")
    sim.hub.push(OLD, despite_alarms=True)
    restart(sim)
    restart(sim)
    assert not sim.is_on("heater") and sim.is_on("fan")


def test_a_value_entered_by_hand_is_not_taken_in_another_unit_or_range(simulate):
    sim = simulate(ship({"values.level": value(unit="%")}, BARE), start=KEY_ON)
    change(sim, "level", "open", 2)
    sim.hub.enter_value("level", 95)
    sim.run(1)
    in_cm = ship({"values.level": value(unit="cm")}, BARE)
    assert refused(sim.hub.push, in_cm) == ("by_hand", "level")
    sim.hub.push(ship({"values.level": value(unit="%", range=[0, 90], decimals=1)}, BARE))
    sim.run(3)
    assert sim.hub.point("level").state == "failed"


def test_a_trip_that_is_made_a_plain_alarm_is_not_latched(tripped):
    sim = tripped()
    alarm = {"interlocks.cold": {"alarm": True, "when_any": ["stop is on"]}}
    sim.hub.push(ship(HEATER | alarm, BARE), despite_alarms=True)
    sim.run(6)
    assert causes(sim, "alarm") == ["tripped"]


def test_a_disabling_does_not_come_back_after_a_file_without_fram(simulate):
    sim = simulate(start=KEY_ON)
    sim.hub.disable("J", 600)
    for config in (ship({"spi.fram_cs": None}), ship()):
        sim.run(1)
        sim.hub.push(config, despite_alarms=True)
        sim.run(6)
        assert sim.hub.point("J").state == "normal"
