"""Promise 2: a button that sticks, and a supervised contact whose wire fails."""

import pytest

from alarmhub.advice import warnings
from alarmhub.errors import InvalidFileError
from ships import BARE, ship
from steps import (
    causes,
    change,
    chatter,
    faults,
    near,
    push,
    restart,
    rises,
)

SUPERVISED = {
    "foam.stop_button": "A",
    "foam.inhibit_key": "A",
    "foam.branches.MV6.button": "adc3.0",
    "foam.pump_pressure": "adc3.1",
}
WARNING = {"foam.warning_s": 5}
OPEN_EDGE_VOLTS = 1.63e-3 * 47
CONTACTS = {"foam.stop_button": "A", "foam.inhibit_key": "A", "foam.manual_switch": "adc3.0"}
seeds = pytest.mark.parametrize("seed", range(1, 7))
CLOSING_EDGE_VOLTS = 10.78e-3 * 47


@pytest.mark.parametrize(
    ("button", "point"),
    [("reset", "hub"), ("lamp_test", "hub"), ("MV6.button", "MV6"), ("foam.pump_button", "foam")],
)
def test_a_stuck_button_is_a_fault_that_names_it(sim, button, point):
    change(sim, button, "on", 11)
    (fault,) = sim.events("fault")
    assert (fault.point, fault.cause, fault.details["about"]) == (point, "left_on", button)
    assert fault.t == near(10.1)
    change(sim, button, "off")
    assert causes(sim, "fault_gone") == ["left_on"]


@pytest.mark.parametrize("wire", ["open", "short"])
def test_a_supervised_wire_that_fails_is_a_fault_and_no_press(simulate, wire):
    sim = simulate(SUPERVISED)
    change(sim, "MV6.button", wire)
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button", wire, 12)
    assert faults(sim) == [("MV6", wire), ("foam", wire)]
    assert sim.is_on("MV2") and not sim.edges("MV6")
    for button in ("MV6.button", "foam.stop_button"):
        change(sim, button, "normal")
    push(sim, "foam.stop_button")
    push(sim, "MV6.button")
    assert sim.is_on("MV6") and not sim.is_on("MV2")


def test_a_supervised_key_with_a_broken_wire_is_on(simulate):
    sim = simulate(SUPERVISED)
    change(sim, "foam.inhibit_key", "open")
    change(sim, "L", "alarm", 6)
    assert not sim.edges("MV2")
    assert causes(sim, "warning", "foam") == ["no_reading"]
    change(sim, "foam.inhibit_key", "normal")
    assert sim.is_on("MV2")


@pytest.mark.parametrize(("choice", "trips"), [("ignore", False), ("act", True)])
def test_a_supervised_emergency_stop_with_a_broken_wire_is_a_failed_input(simulate, choice, trips):
    lock = {"trip": ["pump"], "when_any": ["stop is on"], "if_input_fails": choice}
    plant = {"switches.stop.pin": "A", "outputs.pump.pin": "D", "interlocks.lock": lock}
    sim = simulate(ship(plant, BARE))
    sim.run(0.5)
    sim.hub.set_output("pump", True)
    change(sim, "stop", "open")
    assert faults(sim) == [("stop", "open")]
    assert sim.is_on("pump") != trips


def test_check_warns_of_each_vital_contact_that_is_not_supervised():
    lock = {"trip": ["pump"], "when_any": ["stop is on"]}
    plant = {"switches.stop.pin": "!D", "outputs.pump.pin": "D", "interlocks.lock": lock}
    keys = [w.key for w in warnings(ship(plant | SUPERVISED)) if "not supervised" in w.message]
    assert keys == ["foam.branches.MV2.button", "switches.stop.pin"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"foam.stop_button": "!adc2.7"}, "cannot be inverted"),
        ({"foam.stop_button": "io1.7"}, "A0 to A7"),
        ({"panel.service_key": "adc2.7"}, "is no pin"),
        ({"foam.branches.MV2.failed_zone_votes": True}, "Set votes = 2"),
    ],
)
def test_a_wrong_use_of_these_keys_is_refused(changes, words):
    with pytest.raises(InvalidFileError, match=words):
        ship(changes)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("edge_ma", [1.63, 10.78, 37.92, 65])
def test_a_noisy_supervised_stop_is_a_fault_and_holds_no_foam_back(simulate, edge_ma, seed):
    sim = simulate(SUPERVISED | WARNING, seed=seed)
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button.hum_volts", edge_ma * 0.047, 12)
    assert sim.is_on("MV2") and len(sim.events("release_stopped")) <= 1
    assert "fault" in sim.hub.point("foam").flags


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_noise_neither_presses_a_shorted_button_nor_turns_a_key_off(simulate, seed):
    sim = simulate(SUPERVISED, seed=seed)
    change(sim, "MV6.button.hum_volts", 65 * 0.047, 10)
    change(sim, "foam.inhibit_key", "on")
    change(sim, "L", "alarm")
    change(sim, "foam.inhibit_key.hum_volts", OPEN_EDGE_VOLTS, 20)
    assert not sim.edges("MV6") and not sim.edges("MV2")


@pytest.mark.parametrize(("on_s", "off_s"), [(0.15, 0.1), (0.3, 0.3), (0.2, 0.15)])
def test_a_supervised_stop_that_is_pressed_again_and_again_holds(simulate, on_s, off_s):
    sim = simulate(SUPERVISED)
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 0.2)
    change(sim, "foam.stop_button", "off", 0.2)
    for _ in range(12):
        change(sim, "foam.stop_button", "on", on_s)
        change(sim, "foam.stop_button", "off", off_s)
    sim.run(30)
    assert len(rises(sim, "MV2")) == 1 and not sim.is_on("MV2")


@pytest.mark.parametrize("let_go", [True, False])
@pytest.mark.parametrize(("part", "failure"), [("adc3", "dead"), ("foam.stop_button", "open")])
def test_a_stop_holds_when_its_wire_or_converter_fails_just_after(simulate, part, failure, let_go):
    sim = simulate(SUPERVISED | {"foam.stop_button": "adc3.2"})
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 0.3)
    if let_go:
        change(sim, "foam.stop_button", "off", 0.3)
    change(sim, part, failure, 5)
    change(sim, "foam.stop_button", "off", 0)
    change(sim, "adc3", "normal", 30)
    assert len(rises(sim, "MV2")) == 1 and not sim.is_on("MV2")


def test_without_fram_an_unreadable_manual_switch_outlives_a_short_restart(simulate):
    sim = simulate({"spi.fram_cs": None, "foam.manual_switch": "A"})
    change(sim, "foam.manual_switch", "on", 1)
    change(sim, "foam.manual_switch", "open", 1)
    change(sim, "L", "alarm", 2)
    restart(sim, "exception")
    sim.run(30)
    assert not sim.edges("MV2")


@pytest.mark.parametrize("how", ["exception", "power"])
def test_a_stop_that_runs_into_a_short_during_a_restart_is_undone(simulate, how):
    sim = simulate(CONTACTS | {"foam.warning_s": 5})
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button", "on")
    sim.set("foam.stop_button", "short")
    restart(sim, how)
    sim.run(8)
    assert causes(sim, "release_stopped") == ["panel"] and sim.is_on("MV2")


@seeds
def test_noise_puts_no_branch_in_manual(simulate, seed):
    sim = simulate(CONTACTS, seed=seed)
    for volts in (CLOSING_EDGE_VOLTS, 0) * 4 + (CLOSING_EDGE_VOLTS,):
        change(sim, "foam.manual_switch.hum_volts", volts, 5)
    change(sim, "L", "alarm")
    assert "manual_mode" not in causes(sim, "warning") and sim.is_on("MV2")


@seeds
def test_the_onset_of_noise_turns_no_key_off(simulate, seed):
    sim = simulate(CONTACTS, seed=seed, start={"foam.inhibit_key": "on"})
    change(sim, "L", "alarm")
    for volts in (CLOSING_EDGE_VOLTS, 0) * 5:
        change(sim, "foam.inhibit_key.hum_volts", volts, 5)
    assert not sim.edges("MV2")


def test_the_key_and_the_mode_switch_each_have_a_warning(sim):
    change(sim, "foam.inhibit_key", "on")
    change(sim, "foam.manual_switch", "on")
    assert causes(sim, "warning", "foam") == ["inhibited", "manual_mode"]
    change(sim, "foam.manual_switch", "off")
    assert causes(sim, "warning_cleared", "foam") == ["manual_mode"]
    assert "warning" in sim.hub.point("foam").flags


def test_a_reset_of_a_chip_with_only_inputs_shows_wherever_in_a_scan_it_falls(simulate):
    keys = ("acknowledge", "reset", "service_key", "lamp_test")
    panel = {key: f"io1.A{n}" for n, key in enumerate(keys)} | {"plant_lamp": "io2.A0"}
    config = ship({"panel": panel}, BARE)
    # Through the scan in which the lamp test rewrites every chip.
    for at_us in range(50_000, 50_600, 20):
        sim = simulate(config, longest_stride_s=0)
        sim.plan(0.99, lambda sim=sim: sim.set("lamp_test", "on"))
        sim.plan(1 + at_us / 1e6, lambda sim=sim: sim.set("io1", "reset"))
        sim.run(1.4)
        assert faults(sim) == [("io1", "chip_reset")]


@pytest.mark.parametrize("presses", [1, 15])
def test_a_firm_press_of_a_supervised_stop_counts_after_hasty_taps(simulate, presses):
    sim = simulate(WARNING | {"foam.stop_button": "A"}, longest_stride_s=0)
    change(sim, "L", "alarm", 1)
    for lasting_s in (0.1, 0.1) + (0.3,) * presses:
        change(sim, "foam.stop_button", "on", lasting_s)
        change(sim, "foam.stop_button", "off", lasting_s)
    sim.run(20)
    assert not sim.edges("MV2") and not faults(sim)


@pytest.mark.parametrize("seed", [5, 7, 9, 13, 18, 20, 21])
@pytest.mark.parametrize("share", [1.005, 1.01])
def test_noise_that_passes_for_a_firm_press_of_the_stop_is_undone(simulate, share, seed):
    sim = simulate(WARNING | {"foam.stop_button": "A"}, longest_stride_s=0, seed=seed)
    change(sim, "L", "alarm", 1)
    change(sim, "foam.stop_button.hum_volts", share * 10.78e-3 * 47, 22)
    assert sim.is_on("MV2") and ("foam", "unsteady") in faults(sim)


@pytest.mark.parametrize("button", ["acknowledge", "silence", "reset"])
def test_a_short_that_comes_and_goes_is_no_press_of_a_supervised_panel_button(simulate, button):
    sim = simulate({f"panel.{button}": "A", "panel.general_alarm_after_s": 20})
    change(sim, "J", "alarm")
    chatter(sim, button, "short", 11, 1)
    assert sim.is_on("general_alarm") and not sim.events(button)
    assert faults(sim)[0] == ("hub", "short")
    push(sim, button)
    assert causes(sim, button) == ["panel"]


@seeds
def test_heat_is_not_forgotten_while_a_noisy_mode_switch_is_judged(simulate, seed):
    sim = simulate(CONTACTS | WARNING, seed=seed, longest_stride_s=0)
    change(sim, "foam.manual_switch.hum_volts", CLOSING_EDGE_VOLTS, 9)
    change(sim, "power", "off", 2)
    change(sim, "power", "on", 1.9)
    change(sim, "L", "alarm", 0.7)
    change(sim, "L", "normal", 12)
    assert causes(sim, "release") == ["heat_alarm"]


@seeds
@pytest.mark.parametrize("after_s", [1.3, 2])
def test_noise_on_the_pressure_switch_does_not_end_the_cranking(simulate, seed, after_s):
    sim = simulate(SUPERVISED, seed=seed, longest_stride_s=0)
    change(sim, "L", "alarm", after_s)
    change(sim, "foam.pump_pressure.hum_volts", CLOSING_EDGE_VOLTS + 0.003, 20)
    (on_s, _), (off_s, _) = sim.edges("MV4")
    assert off_s - on_s == near(sim.config.settings["foam"]["crank_s"])


def test_a_stop_takes_a_firm_press_after_hasty_taps_each_time(simulate):
    sim = simulate(SUPERVISED | WARNING, longest_stride_s=0)
    for _ in range(2):
        push(sim, "MV6.button", 1)
        for state in ("on", "off") * 2:
            change(sim, "foam.stop_button", state, 0.075)
        change(sim, "foam.stop_button", "on", 0.5)
        change(sim, "foam.stop_button", "off", 12)
    assert len(causes(sim, "release_stopped")) == 2 and not sim.edges("MV6")


def test_heat_after_a_power_cut_is_not_lost_to_a_stop_that_is_yet_to_be_found_stuck(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.zones": ["J", "L"]})
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    change(sim, "foam.stop_button", "on")
    restart(sim)
    change(sim, "J", "alarm")
    change(sim, "J", "normal", 20)
    assert causes(sim, "release") == ["heat_alarm"]


def test_a_tap_after_a_stop_does_not_hide_its_letting_go(simulate):
    sim = simulate(SUPERVISED | WARNING, longest_stride_s=0)
    sim.run(2.01)
    for state, then_s in (("on", 0.5), ("off", 0.1), ("on", 0.075), ("off", 0.1)):
        change(sim, "foam.stop_button", state, then_s)
    change(sim, "L", "alarm", 0.45)
    change(sim, "foam.stop_button", "on")
    change(sim, "foam.stop_button", "off", 8)
    assert len(causes(sim, "release_stopped")) == 2 and not sim.edges("MV2")


def test_a_blip_does_not_let_a_stuck_button_press_again(simulate):
    sim = simulate({"panel.acknowledge": "A", "loops.debounce_s": 0.05}, longest_stride_s=0)
    change(sim, "acknowledge", "on", 12)
    change(sim, "J", "alarm")
    change(sim, "acknowledge", "off", 0.1)
    change(sim, "acknowledge", "on", 3)
    assert len(causes(sim, "acknowledge")) == 1 and not causes(sim, "fault_gone")


def test_a_stop_whose_wire_broke_is_not_undone_after_the_fire_is_over(simulate):
    sim = simulate(SUPERVISED | WARNING)
    change(sim, "L", "alarm")
    change(sim, "foam.stop_button", "on")
    change(sim, "foam.stop_button", "open")
    change(sim, "L", "normal")
    push(sim, "reset", 30)
    change(sim, "foam.stop_button", "short", 20)
    assert not sim.edges("MV2")
