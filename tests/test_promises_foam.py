"""Promises 4 and 5: foam never surprises, and is not lost."""

import pytest

from alarmhub.advice import warnings
from ships import BARE, ship
from steps import (
    KEY_ON,
    alarms,
    causes,
    change,
    faults,
    near,
    push,
    restart,
    rises,
    shown,
    times,
)

VOTE = {"foam.branches.MV2.zones": ["L", "J"], "foam.branches.MV2.votes": 2}
WARNING = {"foam.warning_s": 5}


def test_a_stopped_branch_is_a_warning_until_it_is_armed_again(sim):
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    change(sim, "L", "normal")
    assert causes(sim, "warning", "MV2") == ["disarmed"]
    assert sim.is_on("warning_lamp")
    push(sim, "reset")
    assert not sim.is_on("warning_lamp")


@pytest.mark.parametrize("counts", [False, True])
def test_a_failed_zone_votes_if_so_chosen_and_else_shows_the_branch_disarmed(simulate, counts):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": counts})
    change(sim, "J", "open")
    assert causes(sim, "warning", "MV2") == ([] if counts else ["disarmed"])
    change(sim, "L", "alarm")
    assert sim.is_on("MV2") == counts


def test_failed_zones_alone_release_nothing(simulate):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": True})
    change(sim, "adc2", "dead", 5)
    assert causes(sim, "warning", "MV2") == ["disarmed"]
    assert not sim.edges("MV2")


@pytest.mark.parametrize("away", ["power", "io5"])
@pytest.mark.parametrize(("zone", "goes_on"), [("alarm", True), ("open", True), ("normal", False)])
def test_after_a_time_away_a_release_starts_over_or_is_interrupted(simulate, away, zone, goes_on):
    sim = simulate(WARNING | {"foam.branches.MV2.valve": "io5.A0"})
    change(sim, "L", "alarm", 10)
    change(sim, away, "off" if away == "power" else "dead")
    change(sim, "L", zone)
    change(sim, away, "on" if away == "power" else "normal", 10)
    assert rises(sim, "MV2")[1:] == [near(18.7 if away == "power" else 17.1, 0.2)] * goes_on
    assert (("MV2", "interrupted") in alarms(sim)) != goes_on
    change(sim, "L", "alarm", 6)
    assert sim.is_on("MV2")


def test_a_branch_that_was_rearmed_while_fram_was_dead_releases_after_its_repair(sim):
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    change(sim, "fram", "dead", 2)
    erases = sim.measure()["flash_erases"]
    change(sim, "L", "normal", 5)
    assert sim.measure()["flash_erases"] == erases
    push(sim, "reset")
    change(sim, "power", "off")
    sim.set("fram", "normal")
    sim.set("L", "alarm")
    change(sim, "power", "on", 4)
    assert sim.is_on("MV2") and sim.mode("heat.bell") == "pulsing"
    push(sim, "foam.stop_button")
    restart(sim)
    assert not sim.is_on("MV2")


@pytest.mark.parametrize("order", ["disable", "walk_test"])
def test_heat_in_a_zone_off_watch_does_not_wake_an_interrupted_release(simulate, order):
    sim = simulate(WARNING, start=KEY_ON)
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    restart(sim)
    getattr(sim.hub, order)("L", 5)
    change(sim, "L", "alarm", 10)
    assert ("MV2", "interrupted") in alarms(sim) and not sim.edges("MV2")


def test_an_old_alarm_stays_old_while_its_second_vote_comes_and_goes(simulate):
    sim = simulate(WARNING | VOTE | {"foam.branches.MV2.failed_zone_votes": True}, start=KEY_ON)
    change(sim, "J", "open")
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    restart(sim)
    sim.hub.disable("J", 1)
    sim.run(75)
    assert ("MV2", "interrupted") in alarms(sim) and not sim.edges("MV2")


def test_a_failed_zone_in_walk_test_gives_no_vote(simulate):
    sim = simulate(VOTE | {"foam.branches.MV2.failed_zone_votes": True}, start=KEY_ON)
    sim.hub.walk_test("J", 5)
    change(sim, "J", "open")
    change(sim, "L", "alarm")
    assert not sim.edges("MV2")


def test_check_warns_of_a_branch_that_a_button_cannot_supply_or_a_dead_chip_leaves_open():
    changes = {"foam.pump_button": None, "foam.second_pump_button": None}
    changes |= {"foam.stop_button": "io6.A0", "foam.inhibit_key": "io6.A1"}
    found = {
        (w.key, w.message[:12])
        for w in warnings(ship(changes | {"foam.branches.MV2.valve": "io6.A2"}))
    }
    assert ("foam.branches.MV6.button", "this opens t") in found
    assert [key for key, words in found if words == "if io6 dies "] == ["foam.branches.MV6.valve"]


@pytest.mark.parametrize(("zones", "is_warned"), [(8, False), (32, True)])
def test_check_warns_where_a_short_restart_has_no_room_for_every_trip(zones, is_warned):
    trip = {"trip": ["pump"], "when_any": ["stop is on"]}
    plant = {"heat": {"bell": "D", "zones": {f"H{n}": {"loop": "A"} for n in range(zones)}}}
    plant |= {"switches": {"stop": {"pin": "D"}}, "outputs": {"pump": {"pin": "D"}}}
    config = ship(plant | {"interlocks": {f"t{n}": trip for n in range(20)}}, BARE)
    assert any("can forget a trip" in w.message for w in warnings(config)) == is_warned


@pytest.mark.parametrize(("part", "failure"), [("io5", "dead"), ("foam.stop_button", "on")])
def test_a_release_that_a_failure_broke_off_does_not_start_over_in_manual(simulate, part, failure):
    sim = simulate("tanker")
    change(sim, "L", "alarm", 25)
    change(sim, part, failure, 3)
    change(sim, "foam.manual_switch", "on", 3)
    change(sim, "io5", "normal", 40)
    assert len(rises(sim, "MV2")) == 1 and "interrupted" in causes(sim, "alarm", "MV2")


def test_a_release_starts_over_when_all_its_zones_on_watch_have_failed(simulate):
    sim = simulate(WARNING | {"foam.branches.MV2.zones": ["L", "J"]}, start=KEY_ON)
    sim.hub.disable("J", 60)
    change(sim, "L", "alarm", 8)
    change(sim, "L", "normal")
    push(sim, "reset", 1)
    change(sim, "L", "open")
    restart(sim)
    sim.run(7)
    assert len(rises(sim, "MV2")) == 2


def test_a_release_interrupted_in_manual_does_not_return_with_the_switch(simulate):
    sim = simulate(WARNING)
    change(sim, "L", "alarm", 8)
    change(sim, "foam.manual_switch", "on")
    change(sim, "L", "open")
    restart(sim)
    change(sim, "L", "normal", 5)
    change(sim, "foam.manual_switch", "off", 10)
    assert len(rises(sim, "MV2")) == 1 and "interrupted" in causes(sim, "warning", "MV2")


def test_an_interrupted_release_still_waits_after_a_broken_wire_and_a_second_power_cut(sim):
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    restart(sim)
    change(sim, "L", "open")
    restart(sim)
    sim.run(60)
    assert len(sim.events("release")) == 1 and not sim.is_on("MV2")
    change(sim, "L", "alarm", 3)
    assert sim.is_on("MV2")


def test_a_stuck_stop_is_undone_after_a_button_and_a_restart_without_fram(simulate):
    sim = simulate({"spi.fram_cs": None})
    change(sim, "L", "alarm", 3)
    change(sim, "foam.stop_button", "on", 3)
    push(sim, "MV2.button", 3)
    restart(sim, "exception")
    sim.run(12)
    assert sim.is_on("MV2")


def test_a_zone_with_no_room_for_its_gist_releases_nothing_on_a_stale_store(simulate):
    zones = {f"H{n}": {"loop": "A"} for n in range(16)}
    branches = {f"B{n}": {"valve": "D", "zones": [f"H{n + 8}"]} for n in range(8)}
    big = {"heat.zones": zones, "heat.bell_monitor": None, "foam.branches": branches}
    sim = simulate(big | {"foam.warning_s": 20})
    change(sim, "H15", "alarm", 3)
    push(sim, "foam.stop_button")
    change(sim, "fram", "dead", 2)
    change(sim, "H15", "normal", 2)
    push(sim, "reset", 3)
    change(sim, "hub", "hang")
    change(sim, "fram", "normal", 40)
    assert causes(sim, "boot")[-1] == "watchdog" and not sim.edges("B7")


@pytest.mark.parametrize(("name", "to"), [("foam.stop_button", "on"), ("L", "open")])
def test_an_interruption_outlasts_a_restart_without_fram(simulate, name, to):
    sim = simulate({"spi.fram_cs": None})
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    for chip in ("io1", "io2", "io3", "io4"):
        sim.set(chip, "reset")
    sim.run(3)
    change(sim, name, to, 3)
    restart(sim, "exception")
    sim.run(30)
    assert shown(sim, "MV2")[3] == "interrupted" and len(rises(sim, "MV2")) == 1


def test_in_manual_a_stuck_stop_leaves_a_release_by_button_as_it_is(sim):
    change(sim, "L", "alarm")
    change(sim, "foam.manual_switch", "on")
    change(sim, "foam.stop_button", "on")
    push(sim, "MV2.button", 15)
    assert causes(sim, "release") == ["heat_alarm", "panel"] and sim.is_on("MV2")
    assert len(sim.events("initial_foam")) == 1


def test_heat_before_the_hub_is_on_watch_is_new_heat_to_an_interrupted_branch(sim):
    change(sim, "L", "alarm", 3)
    change(sim, "L", "normal")
    restart(sim)
    change(sim, "hub", "exception", 0.6)
    change(sim, "L", "alarm", 0.7)
    change(sim, "L", "normal", 3)
    assert sim.is_on("MV2")


@pytest.mark.parametrize("upset", ["restart", "converter"])
def test_a_disabled_zone_that_cannot_be_seen_rearms_no_branch(simulate, upset):
    probes = {f"heat.zones.P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    zone, heat = ("P3", 70) if upset == "restart" else ("L", "alarm")
    sim = simulate(probes | {"foam.branches.MV2.zones": [zone]}, start=KEY_ON)
    change(sim, zone, heat, 7)
    push(sim, "foam.stop_button")
    sim.hub.disable(zone, 2)
    push(sim, "reset", 5)
    if upset == "restart":
        restart(sim, "exception")
    else:
        change(sim, "adc2", "dead", 5)
        change(sim, "adc2", "normal")
    sim.run(130)
    assert len(sim.events("fire")) == 2 and len(sim.events("release")) == 1


def test_a_disabled_zone_that_has_cooled_rearms_its_branch(simulate):
    sim = simulate(start=KEY_ON)
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    push(sim, "acknowledge")
    sim.hub.disable("L", 60)
    push(sim, "reset", 2)
    assert sim.hub.point("MV2").cause == "disarmed"
    change(sim, "L", "normal", 2)
    assert not sim.hub.point("MV2").flags


def test_a_mode_switch_that_returns_with_a_hot_zone_is_read_first(simulate):
    sim = simulate({"foam.manual_switch": "adc2.4"})
    change(sim, "adc2", "dead")
    sim.set("foam.manual_switch", "on")
    change(sim, "L", "alarm")
    change(sim, "adc2", "normal", 5)
    assert sim.events("fire") and not sim.edges("MV2")


def test_a_disabled_zone_that_was_never_hot_keeps_no_branch_disarmed(simulate):
    sim = simulate({"foam.branches.MV2.zones": ["L", "T1"]}, start=KEY_ON)
    change(sim, "T1", "open")
    sim.hub.disable("T1", 600)
    change(sim, "service_key", "off")
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    restart(sim)
    change(sim, "L", "normal")
    push(sim, "reset", 2)
    change(sim, "L", "alarm")
    assert sim.is_on("MV2")


@pytest.mark.parametrize("has_key_reset", [False, True])
def test_a_hot_zone_that_fails_off_watch_rearms_only_by_the_key(simulate, has_key_reset):
    sim = simulate(start=KEY_ON)
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    sim.hub.disable("L", 1)
    push(sim, "reset", 2)
    change(sim, "L", "open", 70)
    restart(sim)
    if has_key_reset:
        push(sim, "reset")
    change(sim, "L", "alarm", 3)
    assert sim.is_on("MV2") == has_key_reset


def test_slight_noise_does_not_hide_a_disarmed_branch_after_a_power_cut(simulate):
    sim = simulate({"foam.branches.MV2.zones": ["L", "T1"]}, longest_stride_s=0)
    change(sim, "T1", 90, 5)
    push(sim, "foam.stop_button")
    change(sim, "T1", 25, 8)
    for volts in (0.0790, 0.0800, 0.0812, 0.08225):
        change(sim, "L.hum_volts", volts)
        restart(sim)
        assert shown(sim, "MV2")[3] == "disarmed"


def test_a_probe_that_needs_a_second_try_at_boot_has_not_failed(simulate):
    zones = {f"heat.zones.P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    sim = simulate(zones | {"foam.branches.MV2.zones": ["P3"]})
    change(sim, "P3", 70, 5)
    change(sim, "P3", 25, 3)
    change(sim, "power", "off")
    sim.set("P3", "crc_error")
    change(sim, "power", "on", 1.3)
    change(sim, "P3", "normal", 6)
    assert not sim.events("fault", point="P3")
    assert len(rises(sim, "MV2")) == 1


def test_the_key_rearms_no_branch_whose_hot_zone_is_only_unread(simulate):
    zones = {f"heat.zones.P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    sim = simulate(zones | {"foam.branches.MV2.zones": ["P3"]}, start=KEY_ON)
    change(sim, "P3", 70, 5)
    push(sim, "foam.stop_button")
    sim.hub.disable("P3", 60)
    push(sim, "reset", 2)
    change(sim, "hub", "exception", 0.5)
    push(sim, "reset", 6)
    sim.hub.enable("P3")
    sim.run(5)
    assert len(rises(sim, "MV2")) == 1


@pytest.mark.parametrize("begins_s", [0, 0.15, 0.3])
def test_a_supervised_stop_that_is_pressed_again_and_again_acts_after_a_restart(simulate, begins_s):
    sim = simulate({"foam.stop_button": "A"})
    change(sim, "L", "alarm", 10)
    sim.set("hub", "exception")
    sim.advance(sim.now + 5, stop_on="boot")
    sim.advance(sim.now + begins_s)
    for state in ("on", "off") * 8:
        sim.set("foam.stop_button", state)
        sim.advance(sim.now + 0.3)
    sim.run(15)
    assert not sim.is_on("MV2") and ("foam", "unsteady") not in faults(sim)


def test_a_stopped_fire_disarms_though_its_zone_was_disabled_and_reset(simulate):
    sim = simulate(start=KEY_ON)
    change(sim, "L", "alarm", 10)
    sim.hub.disable("L", 1)
    push(sim, "reset")
    push(sim, "foam.stop_button", 90)
    assert len(rises(sim, "MV2")) == 1 and "disarmed" in causes(sim, "warning")


@pytest.mark.parametrize("every_s", [15, 55])
def test_a_loose_key_wire_that_keeps_starting_the_warning_over_shows(simulate, every_s):
    sim = simulate({"foam.inhibit_key": "A", "foam.warning_s": 60})
    change(sim, "L", "alarm", 5)
    for _ in range(3):
        for state in ("open", "normal") * 4:
            change(sim, "foam.inhibit_key", state, 0.05)
        sim.run(every_s)
    assert not sim.edges("MV2") and ("foam", "unsteady") in faults(sim)


def test_old_heat_in_a_zone_off_watch_releases_nothing_when_the_other_zone_fails(simulate):
    branch = {"zones": ["J", "L"], "votes": 2, "failed_zone_votes": True, "valve": "D"}
    sim = simulate({"foam.branches.MV2": branch}, start={"service_key": "on"})
    change(sim, "J", "alarm")
    change(sim, "J", "normal")
    sim.hub.disable("J", 60)
    sim.run(1)
    change(sim, "power", "off")
    sim.set("L", "open")
    change(sim, "power", "on", 30)
    assert not sim.edges("MV2") and causes(sim, "alarm", "MV2") == ["interrupted"]


def test_a_stop_outlasts_a_boot_with_no_configuration(simulate):
    first = simulate()
    change(first, "L", "alarm")
    push(first, "foam.stop_button", 2)
    files = first.storage()
    bare = simulate(files=files | {"config.bin": b"damaged"})
    assert ("configuration", "no_configuration") in faults(bare)
    sim = simulate(files=bare.storage() | {"config.bin": files["config.bin"]}, start={"L": "alarm"})
    sim.run(10)
    assert not sim.edges("MV2")


def test_a_reset_during_the_boot_rearms_a_branch(sim):
    change(sim, "L", "alarm")
    push(sim, "foam.stop_button")
    change(sim, "L", "normal", 12)
    change(sim, "hub", "exception", 0.7)
    push(sim, "reset", 0.9)
    change(sim, "L", "alarm", 5)
    assert times(sim, "fire")[1] < times(sim, "on_watch")[1] and sim.is_on("MV2")


def test_a_stop_that_has_just_stuck_loses_no_heat_that_is_soon_reset(sim):
    change(sim, "L", "alarm")
    change(sim, "L", "normal")
    restart(sim)
    change(sim, "foam.stop_button", "on", 2)
    change(sim, "L", "alarm", 2)
    change(sim, "L", "normal", 2)
    push(sim, "reset", 8)
    assert causes(sim, "release") == ["heat_alarm"] * 2 and sim.is_on("MV2")
