"""Promise 8: the log says what the pins did."""

from dataclasses import replace

import pytest

from alarmhub.archive import Archive
from alarmhub.client import Hub
from alarmhub.config.compiler import compile_config
from alarmhub.errors import StoreFailedError
from alarmhub.monitor import Monitor
from hubfw.codes import Event
from ships import BARE, digital, ship, tripped_valves, value, valve
from steps import (
    causes,
    change,
    push,
    refused,
    restart,
    rises,
    switched,
)
from stored import RING_ADDRESS, SLOTS, files_with_history

JOG = "manual_switch open_button close_button"


def test_the_log_says_what_ended_a_jog_and_an_order(simulate):
    sim = simulate(ship({"valves.V1": valve(), "hydraulics": digital(JOG)}, BARE))
    sim.hub.set_valve("V1", 100)
    sim.run(2)
    change(sim, "hydraulics.manual_switch", "on", 3)
    push(sim, "hydraulics.open_button", 2)
    assert causes(sim, "valve_stop") == ["panel", "panel"]


@pytest.mark.parametrize(
    ("fault", "end"), [("open", "no_reading"), ("reversed", "wrong_direction")]
)
def test_the_log_says_what_ended_an_order_to_a_failed_valve(simulate, fault, end):
    sim = simulate(tripped_valves("V1"), start={"V1": 50})
    change(sim, "V1", fault, 2)
    change(sim, "stop_V1", "on", 60)
    push(sim, "acknowledge")
    if fault == "reversed":
        sim.hub.set_valve("V1", 0)
    sim.run(10)
    assert causes(sim, "valve_stop") == [end]


def test_an_order_that_takes_a_valve_over_is_logged(simulate):
    sim = simulate(
        ship({"valves.V1": valve(), "hydraulics": {"dial": "A", "set_button": "D"}}, BARE)
    )
    sim.hub.set_valve("V1", 100)
    change(sim, "hydraulics.dial", 100)
    push(sim, "hydraulics.set_button")
    assert causes(sim, "valve_order") == ["serial", "panel"]


def test_the_log_says_that_a_trip_gave_up_on_a_valve_known_to_be_reversed(simulate):
    sim = simulate(tripped_valves("V1"), start={"V1": 50})
    sim.set("V1", "reversed")
    sim.hub.set_valve("V1", 0)
    sim.run(10)
    change(sim, "stop_V1", "on", 10)
    assert causes(sim, "valve_stop") == ["wrong_direction"]


def test_the_log_says_that_an_interlock_dropped_an_output_and_let_it_go(simulate):
    lock = {"trip": ["doors"], "when_any": ["heat is in alarm"]}
    outputs = {
        "doors": {"pin": "D", "on_when": "always"},
        "horn": {"pin": "D", "on_when": "lock is active"},
    }
    sim = simulate({"outputs": outputs, "interlocks.lock": lock})
    sim.run(1)
    change(sim, "J", "alarm")
    change(sim, "J", "normal")
    push(sim, "reset")
    assert switched(sim, "doors") == [
        ("switch_on", "condition_met", None),
        ("switch_off", "interlock", "lock"),
        ("switch_on", "interlock_cleared", "lock"),
    ]
    assert [cause for _, cause, _ in switched(sim, "horn")] == ["condition_met", "condition_gone"]


def test_the_last_state_of_a_chattering_output_is_logged(simulate):
    changes = {
        "switches": {"float": {"pin": "D"}},
        "outputs": {"pump": {"pin": "D", "on_when": "float is on"}},
    }
    sim = simulate(ship(changes, BARE))
    for last in ("on", "off"):
        for state in ("on", "off") * 380:
            change(sim, "float", state, 0.15)
        change(sim, "float", last, 11)
        assert switched(sim, "pump")[-1][0] == f"switch_{last}"
    assert sim.events("chatter")


def test_an_alert_number_from_before_a_restart_acknowledges_nothing(simulate):
    sim = simulate()
    change(sim, "J", "open")
    seen = sim.hub.header().alert_number
    change(sim, "power", "off")
    sim.set("J", "alarm")
    change(sim, "power", "on", 4)
    assert refused(sim.hub.acknowledge, seen)[0] == "newer_alert"


def test_the_log_can_be_read_while_the_flash_with_its_names_has_failed(sim):
    change(sim, "J", "alarm")
    restart(sim)
    named = list(sim.hub.events())
    change(sim, "storage", "failed")
    assert [e.event for e in Hub(sim.hub.bus).events()] == [e.event for e in named]
    assert "fire" in [e.event for e in named]


def test_initial_foam_that_goes_on_after_a_restart_is_logged(sim):
    change(sim, "L", "alarm", 10)
    restart(sim, "exception")
    assert len(rises(sim, "MV1")) == 2
    assert causes(sim, "initial_foam") == ["heat_alarm", "restored"]


@pytest.mark.parametrize("at", [2, 30])
def test_damaged_names_cost_old_events_no_more_than_their_names(simulate, at):
    first = simulate()
    change(first, "J", "alarm")
    files = first.storage()
    names = bytearray(files["names.bin"])
    names[at] ^= 0x80
    sim = simulate(files=files | {"names.bin": bytes(names)})
    assert [event.event for event in Hub(sim.hub.bus).events()].count("fire") == 1


@pytest.mark.parametrize("copy", [0, 1])
def test_a_damaged_copy_of_a_state_brings_back_nothing_older(simulate, copy):
    first = simulate(start={"service_key": "on"})
    first.hub.disable("J", 600)
    first.run(1)
    first.hub.enable("J")
    first.run(1)
    sim = simulate(files=damaged(first.storage(), *range(2, 256), copy=copy))
    assert sim.hub.point("J").state == "normal"


def test_initial_foam_is_not_logged_as_restored_through_a_dead_chip(simulate):
    sim = simulate({"foam.tank_air_valve": "io7.A0"})
    change(sim, "L", "alarm", 10)
    change(sim, "hub", "hang", 0.5)
    change(sim, "io7", "dead", 6)
    assert causes(sim, "initial_foam") == ["heat_alarm"]


def test_a_chip_that_returns_during_a_detector_reset_cuts_no_power(simulate):
    sim = simulate({"smoke.zones.A.reset_relay": "io7.A0"})
    sim.run(3)
    change(sim, "io7", "dead", 0)
    change(sim, "A", "alarm", 5.5)
    change(sim, "io7", "normal", 2)
    assert not sim.events("detector_reset") and not sim.edges("A.reset_relay")


def test_an_order_to_where_a_valve_has_arrived_is_logged_as_arrived(simulate):
    sim = simulate(
        ship({"valves.V1": valve(), "hydraulics": {"dial": "A", "set_button": "D"}}, BARE)
    )
    sim.hub.set_valve("V1", 100)
    change(sim, "hydraulics.dial", 100, 25)
    push(sim, "hydraulics.set_button")
    told = [entry.event for entry in sim.events("valve_order", "valve_arrived")]
    assert told == ["valve_order", "valve_arrived"] * 2


@pytest.mark.parametrize(("state", "cause"), [("on", "pressure_at_rest"), ("open", "no_reading")])
def test_a_delivery_that_opens_on_unproven_pressure_is_logged_so(simulate, state, cause):
    sim = simulate({"foam.pump_pressure": "A"})
    change(sim, "foam.pump_pressure", state)
    push(sim, "foam.pump_button", 30)
    assert causes(sim, "pump_running") == [cause]
    assert sim.events("pump_running")[0].t == pytest.approx(rises(sim, "MV5")[0], abs=0.05)


def damaged(files, *cells, copy):
    fram = bytearray(files["fram"])
    for cell in cells:
        fram[32 + 24 * cell + 12 * copy + 7] ^= 1
    return files | {"fram": bytes(fram)}


@pytest.mark.parametrize("copy", [0, 1])
def test_a_damaged_note_of_the_configuration_loses_no_trip_at_a_push(simulate, copy):
    def config(*names):
        return tripped_valves("V1", **{f"values.{name}": value() for name in names})

    first = simulate(config("a", "b"))
    change(first, "stop_V1", "on")
    change(first, "stop_V1", "off")
    files = damaged(first.storage(), 0, copy=copy)
    assert not simulate(config("a", "b"), files=files).events("configuration_changed")
    sim = simulate(config(), files=files | {"config.bin": compile_config(config())})
    assert sim.hub.point("shut_V1").state == "active" and sim.events("configuration_changed")


@pytest.mark.parametrize("copy", [0, 1])
def test_damage_does_not_bring_back_the_state_of_a_zone_that_was_removed(simulate, copy):
    first, without = simulate(start={"service_key": "on"}), ship({"heat.zones.J": None})
    first.hub.disable("J", 600)
    first.run(1)
    between = simulate(without, files=first.storage() | {"config.bin": compile_config(without)})
    files = damaged(between.storage(), *range(2, 256), copy=copy)
    sim = simulate(files=files | {"config.bin": compile_config(ship())})
    assert sim.hub.point("J").state == "normal"


def test_names_that_are_all_zeros_are_begun_afresh(simulate):
    files = simulate().storage()
    sim = simulate(files=files | {"names.bin": bytes(32768)})
    assert sim.storage()["names.bin"][4:] == files["names.bin"][4:]


def test_names_that_are_read_across_a_push_are_not_kept_for_the_old_configuration(simulate):
    old, new = simulate({"name": "Store"}), simulate({"name": "Stork"})
    header = replace(new.hub.header(), configuration_id=old.hub.header().configuration_id)
    with pytest.raises(StoreFailedError, match="reconfigured"):
        Hub(new.hub.bus).directory(header)


def test_the_monitor_and_a_saved_archive_tell_of_a_gap(simulate, cli, tmp_path):
    files = files_with_history(ship(), 9)
    fram = bytearray(files["fram"])
    fram[RING_ADDRESS + 24 * 4] ^= 1
    sim = simulate(files=files | {"fram": bytes(fram)})
    monitor = Monitor([sim.hub])
    monitor.poll()
    assert monitor.watched[0].last_gap == (4, 4)
    with Archive(tmp_path / "log.db") as archive:
        archive.sync(sim.hub, "hub")
    assert "events 4 to 4 are missing" in cli("log", "--from", tmp_path / "log.db")[2]


@pytest.mark.parametrize("copy", [0, 1])
def test_damage_does_not_let_a_fire_take_the_second_copy_of_the_one_before(simulate, copy):
    first = simulate()
    change(first, "J", "alarm")
    sim = simulate(files=damaged(first.storage(), 1, copy=copy))
    change(sim, "A", "call_point")
    copies = sim.storage()["fram"][RING_ADDRESS + 24 * SLOTS :]
    assert [copies[24 * slot + 16] for slot in range(3)] == [Event.FIRE, Event.FIRE, 0]
