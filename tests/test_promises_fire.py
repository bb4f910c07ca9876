"""Promises 1 and 3: a fire is heard, and its alarm stays, through noise, faults and restarts."""

import pytest

from alarmhub.advice import zone_timings
from ships import BARE, ship, smoke_zone
from steps import (
    KEY_ON,
    causes,
    change,
    chatter,
    faults,
    near,
    push,
    restart,
    rises,
    shown,
    times,
)

OPEN_EDGE_VOLTS = 1.63e-3 * 47
WARM = ["exception", "hang"]
seeds = pytest.mark.parametrize("seed", range(1, 7))
T1_RELEASES = {"foam.branches.MV2.zones": ["T1"], "foam.warning_s": 20}
BREAK_EDGE_VOLTS = 3.6e-3 * 150


def worst_case_s(config, zone):
    return next(timing.worst_case_s for timing in zone_timings(config) if timing.zone == zone)


@pytest.mark.parametrize("zone", ["H15", "S7", "T7"])
def test_a_fire_is_in_time_while_every_other_zone_hums(simulate, zone):
    heat = {f"H{n}": {"loop": "A"} for n in range(16)}
    heat |= {f"T{n}": {"sensor": "A"} for n in range(8)}
    smoke = {f"S{n}": smoke_zone() for n in range(8)}
    config = ship(
        {"smoke": {"bell": "D", "zones": smoke}, "heat": {"bell": "D", "zones": heat}}, BARE
    )
    sim = simulate(config, longest_stride_s=0)
    for name in (*heat, *smoke):
        sim.set(f"{name}.hum_volts", 0 if name == zone else 1 if "T" in name else OPEN_EDGE_VOLTS)
    sim.run(1.01)
    worst_s = worst_case_s(config, zone)
    change(sim, zone, 90 if "T" in zone else "alarm", worst_s + 1)
    assert 0 < times(sim, "fire", zone)[0] - 1.01 <= worst_s


@pytest.mark.parametrize("fram", ["normal", "dead"])
@pytest.mark.parametrize("how", WARM)
def test_the_general_alarm_is_not_put_off_by_a_restart(sim, how, fram):
    change(sim, "fram", fram, 0)
    change(sim, "J", "alarm", 70)
    restart(sim, how)
    sim.run(60)
    assert 120 <= rises(sim, "general_alarm")[0] <= (121.5 if fram == "normal" else 125.5)


def test_the_time_from_the_first_trip_outlives_a_restart_in_the_run(simulate):
    sim = simulate({"smoke.escalate_from": "first_trip", "smoke.trips_for_fire": 9})
    change(sim, "A", "alarm", 30)
    restart(sim, "exception")
    sim.run(95)
    assert times(sim, "general_alarm") == [near(120.8, 0.8)]


def test_a_smoke_loop_that_is_found_broken_after_its_reset_alarms_again(sim):
    change(sim, "A", "call_point")
    push(sim, "reset")
    change(sim, "A", "open", 4)
    assert causes(sim, "fire") == ["call_point", "loop_lost"]


@pytest.mark.parametrize("how", WARM)
@pytest.mark.parametrize("fram", [{"spi.fram_cs": None}, {}])
def test_without_fram_a_short_restart_keeps_a_release_an_alarm_and_a_trip(simulate, how, fram):
    lock = {"trip": ["fan"], "when_any": ["J is in alarm"]}
    sim = simulate(
        fram | {"outputs.fan": {"pin": "D", "on_when": "always"}, "interlocks.lock": lock}
    )
    sim.run(1)
    if not fram:
        change(sim, "fram", "dead")
    change(sim, "J", "alarm")
    change(sim, "L", "alarm", 6)
    for zone in "JL":
        change(sim, zone, "normal")
    restart(sim, how)
    assert sim.is_on("MV2") and sim.is_on("MV5")
    assert "fire" in sim.hub.point("J").flags
    assert len(rises(sim, "fan")) == 1
    push(sim, "foam.stop_button")
    restart(sim, how)
    assert not sim.is_on("MV2")


def test_with_dead_fram_a_walk_test_outlives_a_short_restart_by_ten_minutes(simulate):
    sim = simulate(start=KEY_ON)
    change(sim, "fram", "dead", 2)
    sim.hub.walk_test("L", 60)
    change(sim, "L", "alarm")
    restart(sim, "exception")
    sim.run(610)
    assert rises(sim, "MV2") == [near(604, 3)]


def test_a_bell_circuit_that_hums_at_a_short_is_one_lasting_fault(simulate):
    sim = simulate(longest_stride_s=0)
    change(sim, "heat.bell.hum_volts", 0.5067, 60)
    assert sim.events("fault") and not [e for e in sim.events("fault_gone") if e.t > 10]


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


def test_a_heat_loop_that_wavers_between_one_head_and_many_is_no_fault(sim):
    change(sim, "J", "alarm")
    change(sim, "J.hum_volts", 37.9e-3 * 47, 30)
    assert (causes(sim, "fire"), causes(sim, "fault")) == (["heat_contact"], [])


@pytest.mark.parametrize("order", ["disable", "walk_test"])
def test_a_trip_before_time_off_watch_does_not_delay_the_next_fire(simulate, order):
    config = ship({"smoke.reset_after_s": 10})
    sim = simulate(config, start=KEY_ON)
    change(sim, "A", 15, 0.3)
    change(sim, "A", "normal", 0.5)
    getattr(sim.hub, order)("A", 5)
    sim.hub.enable("A")
    began_s = sim.now
    worst_s = worst_case_s(config, "A")
    change(sim, "A", "alarm", worst_s + 15)
    assert 0 < times(sim, "fire", "A")[0] - began_s <= worst_s


@pytest.mark.parametrize("from_c", [55.0, 55.5, 55.8])
def test_a_coarse_transmitter_is_in_time_too(simulate, from_c):
    zone = {"sensor": "adc2.3", "range_c": [0, 600]}
    config = ship({"board.shunt_ohms": 50, "heat.zones.T1": zone})
    sim = simulate(config, start={"T1": from_c}, longest_stride_s=0)
    change(sim, "J.hum_volts", OPEN_EDGE_VOLTS, 13)
    worst_s = worst_case_s(config, "T1")
    change(sim, "T1", 57.4, worst_s)
    assert times(sim, "fire", "T1")


@pytest.mark.parametrize("stores", [0, 24, 30, 48, 80])
def test_a_power_cut_as_the_fram_returns_disables_no_zone_again(simulate, stores):
    sim = simulate(start=KEY_ON)
    sim.hub.disable("J", 600)
    sim.run(3)
    sim.set("fram", "dead")
    change(sim, "service_key", "off", 3)
    sim.hub.enable("J")
    sim.run(3)
    sim.cut_power_in(stores)
    change(sim, "fram", "normal", 10)
    change(sim, "J", "alarm")
    assert shown(sim, "J")[0] == "fire"


@pytest.mark.parametrize("after_s", [5, 5.4, 5.8, 6.2])
def test_probes_are_in_time_while_every_scan_is_long(simulate, after_s):
    zones = {f"P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    zones |= {name: {"loop": "A"} for name in "JKL"}
    config = ship({"heat": {"bell": "D", "zones": zones}}, BARE)
    sim = simulate(config, start={"P3": 55}, longest_stride_s=0)
    change(sim, "hub", "slow", after_s)
    change(sim, "P3", 58, worst_case_s(config, "P3"))
    assert times(sim, "fire", "P3")


def test_the_time_from_the_first_trip_is_kept_while_a_zone_settles_after_boot(simulate):
    slow = {"smoke.escalate_from": "first_trip", "smoke.settle_s": 10, "smoke.trips_for_fire": 4}
    sim = simulate(slow, longest_stride_s=0)
    change(sim, "J.hum_volts", OPEN_EDGE_VOLTS, 12)
    change(sim, "A", "alarm", 2)
    for _ in range(3):
        change(sim, "hub", "exception", 5)
    sim.run(115)
    assert times(sim, "general_alarm") == [near(134, 2)]


@pytest.mark.parametrize("count", [9, 32])
def test_smoke_in_every_zone_just_after_a_reset_is_in_time(simulate, count):
    zones = {f"S{n}": smoke_zone() for n in range(count)}
    config = ship({"smoke": {"bell": "D", "trips_for_fire": 1, "zones": zones}}, BARE)
    sim = simulate(config, longest_stride_s=0)
    for state in ("alarm", "normal"):
        for name in zones:
            sim.set(name, state)
        sim.run(4)
    change(sim, "reset", "on", 0.08)
    began_s, worst_s = sim.now, worst_case_s(config, "S0")
    for name in zones:
        sim.set(name, "alarm")
    sim.run(6)
    again = [time_s - began_s for time_s in times(sim, "fire") if time_s > began_s]
    assert len(again) == count and max(again) <= worst_s


@pytest.mark.parametrize("after_s", [0.4, 0.45, 0.5, 0.55])
def test_a_reset_does_not_stretch_the_confirming_of_a_temperature(simulate, after_s):
    sim = simulate(start={"T1": 55}, longest_stride_s=0)
    sim.run(5)
    change(sim, "T1", 70, after_s)
    push(sim, "reset")
    # A reading every 0.2 s, 0.5 s to confirm it, and a scan.
    assert times(sim, "fire", "T1")[0] - 5 <= 0.73


@pytest.mark.parametrize("button", ["acknowledge", "reset"])
def test_a_crash_just_after_a_press_does_not_end_a_walk_test(simulate, button):
    # Through the scan that takes the press, and the storing after it.
    for at_us in range(50_250, 54_000, 250):
        sim = simulate(start=KEY_ON, longest_stride_s=0)
        change(sim, "J", "alarm")
        sim.set("J", "normal")
        sim.hub.walk_test("J", 60)
        sim.plan(2.99, lambda sim=sim: sim.set(button, "on"))
        sim.plan(3 + at_us / 1e6, lambda sim=sim: sim.set("hub", "exception"))
        sim.run(5)
        assert "warning" in shown(sim, "J")[2] and sim.hub.point("J").extra >= 58


def reset_after_chatter(simulate, zone, state, start):
    """The zone has an old alarm, and at the reset it cannot yet be told to be sound."""
    sim = simulate(longest_stride_s=0, start=start)
    change(sim, zone, state)
    push(sim, "acknowledge")
    change(sim, zone, "normal", 1.005)
    chatter(sim, zone, "open", 20)
    sim.run(1.5)
    push(sim, "reset", 1)
    return sim


@pytest.mark.parametrize("start", [{}, KEY_ON])
def test_a_reset_that_waits_for_evidence_is_void_for_new_heat(simulate, start):
    sim = reset_after_chatter(simulate, "J", "alarm", start)
    heated_s = sim.now
    change(sim, "J", "alarm")
    change(sim, "J", "short", 20)
    assert times(sim, "fire", "J")[1:] == [near(heated_s + 0.1, 0.05)]
    assert "fire" in sim.hub.point("J").flags


@pytest.mark.parametrize(("zone", "state"), [("J", "alarm"), ("A", "call_point")])
def test_a_reset_waits_four_seconds_for_evidence_and_no_longer(simulate, zone, state):
    sim = reset_after_chatter(simulate, zone, state, {})
    sim.run(20)
    assert times(sim, "refused", zone) == [near(times(sim, "reset")[0] + 4)]
    assert "fire" in sim.hub.point(zone).flags
    push(sim, "reset")
    assert "fire" not in sim.hub.point(zone).flags


@pytest.mark.parametrize("breaks", range(41, 46))
def test_a_fire_just_after_chatter_is_in_time(simulate, breaks):
    sim = simulate(longest_stride_s=0)
    sim.run(1.005)
    chatter(sim, "J", "open", breaks)
    sim.run(0.3)
    heated_s = sim.now
    change(sim, "J", "alarm")
    assert 0 < times(sim, "fire", "J")[0] - heated_s <= worst_case_s(sim.config, "J")


@pytest.mark.parametrize("away", ["open", "alarm"])
@pytest.mark.parametrize("sound_scans", [1, 2])
def test_ripple_that_lasts_a_single_scan_adds_up(simulate, away, sound_scans):
    """At 60 Hz a scan is a cycle and a half."""
    sim = simulate(longest_stride_s=0)
    sim.run(1.01)
    for _ in range(115):
        change(sim, "J", away, 0.025)
        change(sim, "J", "normal", 0.025 * sound_scans)
    assert faults(sim) == [("J", "unsteady")]


def test_the_wait_of_a_reset_begins_when_a_blind_zone_sees_again(simulate):
    sim = simulate({"smoke.zones_for_fire": 2}, longest_stride_s=0)
    sim.set("B", "alarm")
    change(sim, "A", "alarm")
    change(sim, "A", "normal", 5.7)
    push(sim, "reset", 1.305)
    chatter(sim, "A", "open", 9)
    sim.run(6)
    assert times(sim, "refused", "A") == [near(times(sim, "detector_reset", "A")[0] + 3 + 4)]


@pytest.mark.parametrize("how", ["power", "hang"])
def test_one_exception_in_a_boot_does_not_cost_the_configuration(sim, how):
    if how == "power":
        change(sim, "power", "off")
        sim.set("hub", "exception")
        change(sim, "power", "on", 5)
    else:
        sim.plan(sim.now + 2, lambda: sim.set("hub", "exception"))
        change(sim, "hub", "hang", 8)
    change(sim, "J", "alarm")
    assert rises(sim, "heat.bell") and causes(sim, "boot")[-1] == "exception"


def test_a_reset_that_waits_for_blind_zones_is_void_for_their_new_trips(simulate):
    sim = simulate({"smoke.zones_for_fire": 2, "smoke.trips_for_fire": 5})
    sim.set("A", "alarm")
    change(sim, "B", "alarm")
    push(sim, "acknowledge", 5)
    push(sim, "reset", 2.1)
    sim.set("A", "normal")
    change(sim, "B", "normal", 10)
    assert causes(sim, "fire") == ["still_present"] * 2 and sim.mode("smoke.bell") == "pulsing"


def test_heat_that_voids_a_reset_is_not_muted_by_a_stale_store(sim):
    change(sim, "T1", 90, 3)
    push(sim, "acknowledge")
    change(sim, "T1", 25, 3)
    change(sim, "fram", "dead", 2)
    change(sim, "T1", 90, 0.25)
    push(sim, "reset", 2)
    change(sim, "power", "off")
    sim.set("fram", "normal")
    change(sim, "power", "on", 6)
    assert sim.mode("heat.bell") == "pulsing"


def test_an_outdated_run_of_trips_does_not_bring_the_general_alarm_early(simulate):
    sim = simulate({"smoke.escalate_from": "first_trip", "panel.general_alarm_after_s": 60})
    change(sim, "A", "alarm", 25)
    push(sim, "acknowledge", 5)
    change(sim, "A", "normal", 10)
    sim.run(70)
    change(sim, "fram", "dead", 2)
    push(sim, "reset", 20)
    change(sim, "power", "off")
    sim.set("fram", "normal")
    sim.set("A", "alarm")
    change(sim, "power", "on", 70)
    assert rises(sim, "general_alarm") == [near(times(sim, "boot")[1] + 60, 2)]
