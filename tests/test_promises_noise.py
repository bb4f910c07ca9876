"""The promises when an input hums at a threshold, and a restart takes away what was learnt."""

import pytest

from steps import causes, change, faults, push, restart, shown

CONTACTS = {"foam.stop_button": "A", "foam.inhibit_key": "A", "foam.manual_switch": "adc3.0"}
CLOSING_EDGE_VOLTS = 10.78e-3 * 47
BREAK_EDGE_VOLTS = 3.6e-3 * 150
T1_RELEASES = {"foam.branches.MV2.zones": ["T1"], "foam.warning_s": 20}
seeds = pytest.mark.parametrize("seed", range(1, 7))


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


@seeds
def test_a_humming_transmitter_is_not_sound_after_a_restart(simulate, seed):
    sim = simulate(T1_RELEASES, seed=seed)
    change(sim, "T1", 90, 3)
    change(sim, "T1.hum_volts", BREAK_EDGE_VOLTS, 3)
    change(sim, "power", "off")
    change(sim, "power", "on", 0.6)
    push(sim, "reset", 28)
    assert shown(sim, "T1")[0] == "fire" and sim.is_on("MV2")


@seeds
def test_a_humming_transmitter_is_one_fault_and_its_mending_no_fire(simulate, seed):
    sim = simulate(seed=seed)
    sim.set("T1.hum_volts", BREAK_EDGE_VOLTS)
    restart(sim)
    sim.run(60)
    change(sim, "T1.hum_volts", 0, 20)
    assert [fault for fault in faults(sim) if fault[0] == "T1"] == [("T1", "open")]
    assert len(sim.events("fault_gone", point="T1")) == 1 and not sim.events("fire")


@pytest.mark.parametrize("first_seed", [1, 21])
def test_a_reset_does_not_pass_a_loop_that_went_from_alarm_to_noise(simulate, first_seed):
    sim = simulate(seed=first_seed)
    for _ in range(25):
        sim.set("J.hum_volts", 0)
        change(sim, "J", "alarm", 3)
        change(sim, "J.hum_volts", 1.63e-3 * 47, 0.3)
        for _ in range(3):
            push(sim, "reset", 0.5)
        assert shown(sim, "J")[0] == "fire"


@seeds
def test_a_reset_does_not_pass_a_smoke_loop_that_wavers_at_a_short(simulate, seed):
    sim = simulate(seed=seed)
    change(sim, "A", "call_point")
    change(sim, "A.hum_volts", 65e-3 * 47, 1)
    for _ in range(30):
        push(sim, "reset", 0.45)
        assert shown(sim, "A")[0] == "fire"


def test_a_steady_current_just_above_a_break_is_a_reading(simulate):
    # That is -53.75 C, on a range of -50 to 150.
    sim = simulate(start={"T1.hum_volts": 3.7e-3 * 150})
    sim.run(5)
    assert shown(sim, "T1")[:2] == ("normal", pytest.approx(-53.75, abs=0.8))
    assert not faults(sim)


def test_slight_noise_does_not_hide_a_disarmed_branch_after_a_power_cut(simulate):
    sim = simulate({"foam.branches.MV2.zones": ["L", "T1"]}, longest_stride_s=0)
    change(sim, "T1", 90, 5)
    push(sim, "foam.stop_button")
    change(sim, "T1", 25, 8)
    for volts in (0.0790, 0.0800, 0.0812, 0.08225):
        change(sim, "L.hum_volts", volts)
        restart(sim)
        assert shown(sim, "MV2")[3] == "disarmed"
