"""Promise 5: a release is supplied, whatever the pump's pressure switch says."""

import pytest

from steps import (
    causes,
    change,
    near,
    push,
    restart,
    rises,
    shown,
)

SUPERVISED = {
    "foam.stop_button": "A",
    "foam.inhibit_key": "A",
    "foam.branches.MV6.button": "adc3.0",
    "foam.pump_pressure": "adc3.1",
}
WARNING = {"foam.warning_s": 5}


def test_a_pump_that_failed_shows_through_a_stop_and_a_restart_until_it_has_run(simulate):
    sim = simulate(start={"foam.pump": "dead"})
    change(sim, "L", "alarm", 50)
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    restart(sim)
    assert shown(sim, "foam.pump")[3] == "failed_to_start"
    sim.set("foam.pump", "normal")
    push(sim, "foam.pump_button", 6)
    assert "rectified" in shown(sim, "foam.pump")[2]


def test_a_pump_whose_pressure_cannot_be_read_gets_one_start_and_delivers(simulate):
    sim = simulate(SUPERVISED)
    change(sim, "foam.pump_pressure", "open")
    change(sim, "L", "alarm", 40)
    assert len(rises(sim, "MV4")) == 1
    assert sim.is_on("MV5")


def test_pressure_that_is_not_yet_known_to_be_stuck_holds_no_start_back(sim):
    change(sim, "foam.pump_pressure", "short")
    change(sim, "L", "alarm", 12)
    assert rises(sim, "MV4") == [near(7.6)]
    assert sim.probe("foam.pump") == "running" and sim.is_on("MV5")


def test_without_fram_a_short_restart_keeps_a_stuck_stop_and_a_failed_pump(simulate):
    sim = simulate({"spi.fram_cs": None}, start={"foam.pump": "dead"})
    change(sim, "foam.stop_button", "on", 11)
    change(sim, "L", "alarm", 50)
    restart(sim, "exception")
    assert sim.is_on("MV2")
    assert shown(sim, "foam.pump")[3] == "failed_to_start"


def test_with_dead_fram_a_stopped_branch_opened_by_hand_starts_no_pump_at_a_restart(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.button": "D"})
    change(sim, "fram", "dead", 2)
    change(sim, "L", "alarm", 2)
    sim.press("foam.stop_button")
    sim.run(2)
    sim.press("MV2.button")
    sim.run(10)
    restart(sim, "exception")
    sim.run(20)
    assert sim.is_on("MV2") and not sim.events("pump_start")


@pytest.mark.parametrize("call", ["heat", "button"])
def test_a_call_cranks_an_engine_that_was_stopped_behind_a_stuck_switch(simulate, call):
    sim = simulate()
    push(sim, "foam.pump_button", 20)
    change(sim, "foam.pump_pressure", "short")
    change(sim, "foam.pump", "stall")
    change(sim, "foam.pump", "normal", 60)
    sim.set("L", "alarm") if call == "heat" else sim.press("foam.pump_button")
    sim.run(30)
    assert len(sim.events("pump_start")) == 2
    assert len(rises(sim, "MV5")) == 1 and sim.is_on("MV5")


def test_a_second_release_leaves_the_engine_that_feeds_the_first_alone(simulate):
    sim = simulate({"foam.branches.MV6.zones": ["J"]})
    change(sim, "L", "alarm", 90)
    change(sim, "J", "alarm")
    push(sim, "foam.pump_button", 30)
    assert sim.is_on("MV6") and len(sim.events("pump_start")) == 1


def test_a_branch_button_does_not_cost_the_supply_when_a_stuck_stop_is_undone(simulate):
    sim = simulate({"foam.branches.MV2.button": "D"})
    change(sim, "L", "alarm", 20)
    change(sim, "L", "normal")
    change(sim, "foam.stop_button", "on", 2)
    push(sim, "reset", 2)
    push(sim, "MV2.button", 30)
    assert sim.is_on("MV2") and sim.is_on("MV5")


@pytest.mark.parametrize("also_on_chip", [{}, {"foam.starting_air_valve": "io6.A1"}])
def test_a_running_pump_delivers_again_after_a_restart_with_its_switch_unread(
    simulate, also_on_chip
):
    sim = simulate({"foam.pump_pressure": "io6.A0"} | also_on_chip)
    change(sim, "L", "alarm", 15)
    change(sim, "io6", "dead", 2)
    restart(sim, "exception")
    assert sim.is_on("MV5") and len(sim.events("pump_start")) == 1


def test_heat_that_comes_during_a_restart_supplies_a_release_by_button(simulate):
    sim = simulate({"foam.stop_button": "A"})
    change(sim, "foam.stop_button", "open")
    push(sim, "MV2.button", 3)
    change(sim, "hub", "exception", 0.1)
    change(sim, "L", "alarm", 5)
    assert causes(sim, "initial_foam") == ["heat_alarm"]


def test_a_pump_that_a_power_cut_takes_from_a_release_by_button_says_so(sim):
    change(sim, "foam.manual_switch", "on")
    change(sim, "L", "alarm")
    push(sim, "MV2.button")
    push(sim, "foam.pump_button", 20)
    restart(sim)
    assert sim.is_on("MV2") and causes(sim, "alarm", "foam.pump") == ["interrupted"]


def test_an_engine_that_cannot_be_seen_is_cranked_for_a_release_just_after_a_restart(simulate):
    sim = simulate({"foam.pump_pressure": "A"})
    push(sim, "foam.pump_button", 20)
    change(sim, "foam.pump_pressure", "open", 70)
    restart(sim, "exception")
    change(sim, "L", "alarm", 3)
    assert causes(sim, "pump_start")[-1] == "heat_alarm"


def test_a_pressure_switch_that_comes_back_as_on_does_not_spare_the_first_crank(simulate):
    sim = simulate({"foam.pump_pressure": "A"})
    change(sim, "foam.pump_pressure", "open")
    change(sim, "L", "alarm", 0.3)
    change(sim, "foam.pump_pressure.hum_volts", 15e-3 * 47, 20)
    assert len(rises(sim, "MV4")) == 1


@pytest.mark.parametrize(
    "failures",
    [{"foam.pump": "dead", "foam.pump_button": "on"}, {"MV6.button": "on"}],
    ids=["pump", "button"],
)
def test_foam_faults_show_on_a_ship_with_no_heat_stage(simulate, failures):
    sim = simulate({"heat": None, "foam.branches.MV2": None})
    for name, state in failures.items():
        change(sim, name, state)
    change(sim, "foam.pump_button", "off", 50)
    assert sim.mode("plant_buzzer") == sim.mode("smoke.fault_lamp") == "pulsing"
    assert not sim.is_on("smoke.fault_contact")


def cut_off_release(simulate):
    pump = {"foam.starting_air_valve": "io7.A0", "foam.delivery_valve": "io7.A1"}
    sim = simulate(WARNING | pump)
    change(sim, "io7", "dead")
    change(sim, "L", "alarm", 20)
    assert sim.is_on("MV2")
    return sim


@pytest.mark.parametrize("fram", ["normal", "dead"])
@pytest.mark.parametrize("how", [None, "exception", "hang"])
def test_a_release_that_has_cooled_is_interrupted_when_the_pumps_chip_is_back(simulate, how, fram):
    sim = cut_off_release(simulate)
    change(sim, "fram", fram, 0)
    change(sim, "L", "normal", 5)
    if how:
        sim.set("hub", how)
    change(sim, "io7", "normal", 40)
    assert not sim.is_on("MV2") and not sim.edges("MV5")
    assert shown(sim, "MV2")[3] == "interrupted"


def test_a_release_that_is_hot_is_warned_of_anew_when_the_pumps_chip_is_back(simulate):
    sim = cut_off_release(simulate)
    change(sim, "foam.inhibit_key", "on")
    change(sim, "io7", "normal", 40)
    assert not sim.is_on("MV2") and not sim.edges("MV5")
    key_off_s = sim.now
    change(sim, "foam.inhibit_key", "off", 20)
    assert rises(sim, "MV2")[-1] == near(key_off_s + 5, 0.2)
    assert sim.is_on("MV2") and sim.is_on("MV5")


CRANKING_CHIP = {"foam.start_position_valve": "io7.A0", "foam.starting_air_valve": "io7.A1"}


@pytest.mark.parametrize("how", [None, "exception"])
@pytest.mark.parametrize("has_fire", [False, True])
def test_an_engine_that_stopped_unseen_is_not_cranked_at_its_chips_return(simulate, has_fire, how):
    sim = simulate(WARNING | CRANKING_CHIP | {"foam.pump_pressure": "io7.A2"})
    push(sim, "foam.pump_button", 10)
    change(sim, "io7", "dead")
    change(sim, "foam.pump", "stall", 70)
    if has_fire:
        change(sim, "L", "alarm", 20)
        change(sim, "L", "normal", 5)
    if how:
        sim.set("hub", how)
    change(sim, "io7", "normal", 40)
    assert len(rises(sim, "MV4")) == 1 and not sim.is_on("MV2")
    assert shown(sim, "foam.pump")[3] == "interrupted"


def test_cranking_does_not_go_on_when_its_chip_is_back(simulate):
    sim = simulate(CRANKING_CHIP)
    change(sim, "foam.pump_pressure", "on")
    push(sim, "foam.pump_button", 8)
    assert sim.is_on("MV4")
    change(sim, "io7", "dead", 2)
    change(sim, "io7", "normal", 20)
    assert len(rises(sim, "MV4")) == 1


def test_an_order_for_the_pump_is_dropped_if_its_chip_is_away_at_boot(simulate):
    sim = simulate({"foam.delivery_valve": "io7.A0", "foam.pump_pressure": "io7.A1"})
    push(sim, "foam.pump_button", 10)
    sim.set("hub", "exception")
    sim.advance(sim.now + 0.1)
    sim.set("io7", "dead")
    sim.advance(sim.now + 5, stop_on="boot")
    sim.advance(sim.now + 0.6)
    change(sim, "io7", "normal", 10)
    assert len(rises(sim, "MV5")) == 1 and shown(sim, "foam.pump")[3] == "interrupted"


def test_behind_a_switch_that_stuck_at_rest_every_call_cranks(sim):
    change(sim, "foam.pump_pressure", "on")
    push(sim, "foam.pump_button", 30)
    change(sim, "L", "alarm", 20)
    assert len(rises(sim, "MV4")) == 2


def test_a_release_just_after_a_restart_cranks_an_engine_that_was_taken_to_run(simulate):
    sim = simulate(SUPERVISED)
    change(sim, "foam.pump_pressure", "open")
    push(sim, "foam.pump_button", 30)
    change(sim, "hub", "hang", 1)
    change(sim, "L", "alarm", 20)
    assert len(rises(sim, "MV4")) == 2


def test_a_press_just_after_a_power_cut_does_not_cost_a_release_its_supply(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.zones": ["L", "J"], "foam.branches.MV2.votes": 2})
    sim.set("J", "alarm")
    change(sim, "L", "alarm", 20)
    change(sim, "J", "normal")
    push(sim, "reset")
    change(sim, "power", "off")
    change(sim, "power", "on", 0.9)
    push(sim, "MV2.button", 20)
    assert sim.is_on("MV2") and sim.is_on("MV1") and sim.is_on("MV5")


def test_a_stuck_stop_after_a_power_cut_starts_no_pump_for_a_fire_that_is_over(simulate):
    sim = simulate()
    change(sim, "L", "alarm", 20)
    change(sim, "L", "normal")
    push(sim, "reset")
    change(sim, "power", "off")
    sim.set("foam.stop_button", "on")
    change(sim, "power", "on", 3)
    push(sim, "MV2.button", 30)
    assert sim.is_on("MV2") and len(rises(sim, "MV1")) == len(rises(sim, "MV5")) == 1


def test_a_restart_that_forgets_the_pump_counts_as_a_power_cut(simulate):
    """Twelve branches leave the pump no room for its gist."""
    changes = {f"foam.branches.B{n}": {"valve": "D", "button": "D"} for n in range(10)}
    sim = simulate(changes | WARNING | {"spi.fram_cs": None, "foam.delivery_valve": "io8.A0"})
    change(sim, "io8", "dead")
    change(sim, "L", "alarm", 10)
    change(sim, "L", "normal")
    change(sim, "hub", "hang", 0.5)
    change(sim, "io8", "normal", 20)
    assert not sim.edges("MV5") and not sim.is_on("MV2")


def test_a_call_cranks_an_engine_whose_switch_stuck_after_its_pressure_was_lost(sim):
    push(sim, "foam.pump_button", 100)
    change(sim, "foam.pump", "stall", 5)
    sim.set("foam.pump", "normal")
    change(sim, "foam.pump_pressure", "short", 20)
    change(sim, "L", "alarm", 20)
    assert causes(sim, "pump_start") == ["panel", "heat_alarm"]
