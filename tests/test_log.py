from datetime import UTC, datetime

import pytest

from alarmhub.modbus import seal
from ships import BARE, ship
from steps import change, faults, logged, near, push, restart, rises, times
from stored import RING_ADDRESS, SLOTS, files_with_history

FAST = ship({"modbus.baud": 115200})


def sequences(sim, after=0):
    return [event.sequence for event in sim.hub.events(after)]


@pytest.mark.parametrize("newest", [1, 127, 128, SLOTS - 2, SLOTS - 1, SLOTS, 5 * SLOTS + 77])
def test_the_log_goes_on_where_it_left_off(simulate, newest):
    sim = simulate(FAST, files=files_with_history(FAST, newest))
    sim.run(0.1)
    found = [(e.sequence - newest, e.boot, e.event) for e in sim.hub.events(newest - 1)]
    assert found == [(0, 1, "acknowledge"), (1, 2, "boot"), (2, 2, "on_watch")]


def test_the_log_holds_10240_events_and_a_damaged_one_costs_only_itself(simulate):
    files = files_with_history(FAST, 15000)
    fram = bytearray(files["fram"])
    for sequence in (7000, 14976, 14990):
        fram[RING_ADDRESS + sequence % SLOTS * 24 + 9] ^= 1
    sim = simulate(FAST, files=files | {"fram": bytes(fram)})
    sim.run(0.1)
    assert sequences(sim) == [
        n for n in range(15003 - SLOTS, 15003) if n not in (7000, 14976, 14990)
    ]
    assert sim.measure()["longest_scan_gap_us"] < 35_000


def test_a_known_instant_survives_the_hub_and_after_a_restart_the_clock_is_unset(sim):
    sim.run(1)
    sim.hub.set_clock(datetime(2031, 2, 28, 23, 59, 58, tzinfo=UTC))
    sim.run(3)
    change(sim, "J", "alarm")
    restart(sim)
    events = {event.event: event for event in sim.hub.events()}
    assert events["fire"].utc.startswith("2031-03-01T00:00:01.")
    assert events["clock_set"].cause == "serial"
    assert events["restored"].utc is sim.hub.header().utc is None
    assert events["restored"].sequence > events["fire"].sequence


def test_trimming_the_clock_is_no_event(sim):
    for second in (0, 1, 30):
        sim.hub.set_clock(datetime(2030, 1, 1, 0, 0, second, tzinfo=UTC))
    assert len(sim.events("clock_set")) == 2


def test_a_chattering_input_is_summarised_and_nothing_goes_uncounted(sim):
    for _ in range(100):
        change(sim, "J", "open", 1)
        change(sim, "J", "normal", 1)
    change(sim, "J", "alarm", 400)
    logged = len(sim.events("fault", "fault_gone"))
    summaries = sim.events("chatter", point="J")
    assert 30 <= logged <= 34
    assert logged + sum(entry.details["value"] for entry in summaries) == 200
    assert [entry.t for entry in summaries] == near([92, 212], 2)
    assert times(sim, "fire") == [near(200.1)]
    for _ in range(20):
        change(sim, "J", "open", 1)
        change(sim, "J", "normal", 1)
    sim.run(500)
    assert len(sim.events("chatter")) == 3


def test_what_somebody_does_about_a_chattering_zone_is_still_logged(simulate):
    sim = simulate(start={"service_key": "on"})
    for _ in range(30):
        change(sim, "J", "open", 0.2)
        change(sim, "J", "normal", 0.2)
    sim.hub.disable("J", 30)
    assert len(sim.events("disable")) == 1


def test_no_amount_of_other_events_pushes_a_fire_out(simulate):
    sim = simulate(FAST)
    change(sim, "L", "alarm")
    kept = [e for e in sim.hub.events() if e.event in ("fire", "release")]
    push(sim, "foam.stop_button")
    later = files_with_history(FAST, 3 * SLOTS)["fram"]
    fram, end = sim.storage()["fram"], RING_ADDRESS + SLOTS * 24
    files = sim.storage() | {"fram": fram[:RING_ADDRESS] + later[RING_ADDRESS:end] + fram[end:]}
    events = simulate(FAST, files=files).hub.events()
    assert [next(events), next(events)] == kept
    assert next(events).sequence > 2 * SLOTS


def test_logging_erases_no_flash(sim):
    before = sim.measure()["flash_erases"]
    for _ in range(40):
        push(sim, "silence")
    restart(sim)
    assert sim.measure()["flash_erases"] == before


def test_a_dead_fram_is_a_fault_delays_no_alarm_and_catches_up(sim):
    sim.run(1)
    change(sim, "fram", "dead", 2)
    change(sim, "J", "alarm")
    assert rises(sim, "heat.bell")[0] == near(3.1, 0.02)
    assert faults(sim) == [("storage", "storage_failed")]
    change(sim, "J", "normal")
    change(sim, "fram", "normal", 4)
    restart(sim)
    assert [e.event for e in sim.hub.events()][2:7] == [
        "fault",
        "fire",
        "fault_gone",
        "boot",
        "restored",
    ]


@pytest.mark.parametrize("trouble", ["dead", "later release"])
def test_an_fram_that_cannot_be_used_at_boot_is_left_alone(simulate, trouble):
    files = files_with_history(FAST, 500)
    if trouble == "later release":
        files["fram"] = seal(b"AHUB\0\2") + files["fram"][8:]
    sim = simulate(FAST, files=files, start={"fram": "dead"} if trouble == "dead" else {})
    change(sim, "fram", "normal")
    change(sim, "J", "alarm")
    assert faults(sim) == [("storage", "storage_failed")]
    assert len(sim.events("fire")) == 1
    assert sim.storage()["fram"] == files["fram"]


def test_a_power_cut_at_every_byte_of_an_append_and_a_save_loses_nothing_reported(simulate):
    """The alarm is saved, copied to the fire events, and appended over the ring's oldest record."""
    first = simulate(FAST, files=files_with_history(FAST, 2 * SLOTS))
    change(first, "B", "alarm", 0.5)
    change(first, "B", "normal", 15)
    before, stores = first.storage(), first.measure()["stores"]
    change(first, "J", "alarm", 0.4)
    total = first.measure()["stores"] - stores
    assert total >= 12 + 24 + 12 + 24
    outcomes = set()
    for cut in range(total + 1):
        with simulate(FAST, files=before) as sim:
            sim.advance(0.1)
            reported = list(sim.hub.events(2 * SLOTS))
            sim.cut_power_in(cut)
            sim.set("J", "alarm")
            sim.plan(sim.now + 0.14, lambda sim=sim: sim.set("J", "normal"))
            while sim.now < 0.6 and sim.notices[-1].t < 0:
                newest = sim.hub.header().newest_event
            sim.cut_power_in(10**9)
            restart(sim)
            after = list(sim.hub.events(2 * SLOTS))
            assert after[: len(reported)] == reported
            assert [e.sequence for e in after] == list(
                range(after[0].sequence, after[-1].sequence + 1)
            )
            assert after[-1].sequence > newest
            assert sim.hub.point("B").value == 1
            assert sim.hub.point("storage").flags == ()
            logged = "fire" in [event.event for event in after]
            latched = sim.hub.point("J").state == "fire"
            assert latched or not logged
            outcomes.add((latched, logged))
    assert outcomes == {(False, False), (True, False), (True, True)}


def test_a_burst_beyond_the_memory_loses_no_fire_and_is_counted(simulate):
    follows = {"pin": "D", "on_when": "J is in alarm"}
    warns = {"alarm": True, "when_any": ["J is in alarm"], "if_input_fails": "ignore"}
    sim = simulate(
        ship(
            {
                "heat": {"bell": "D", "zones": {"J": {"loop": "A"}}},
                "outputs": {f"o{n}": dict(follows) for n in range(64)},
                "interlocks": {f"i{n}": dict(warns) for n in range(64)},
            },
            BARE,
        )
    )
    change(sim, "J", "alarm", 70)
    assert len(sim.events("fire")) == 1 and not sim.events("events_missed")
    assert len(sim.events("switch_on")) == 64
    summarised = {entry.point for entry in sim.events("chatter")}
    told = {entry.point for entry in sim.events("alarm")}
    assert summarised and told | summarised >= {f"i{n}" for n in range(64)}


@pytest.mark.parametrize("dead_for_s", [0.02, 8])
@pytest.mark.parametrize("dies_at_s", [0.005, 0.02, 0.05])
def test_a_fram_that_fails_while_it_is_read_at_boot_is_not_written_over(sim, dies_at_s, dead_for_s):
    change(sim, "J", "alarm")
    before = logged(sim)
    change(sim, "power", "off")
    change(sim, "power", "on", dies_at_s)
    change(sim, "fram", "dead", dead_for_s)
    change(sim, "fram", "normal", 10)
    assert sim.hub.point("storage").cause == "storage_failed" and not sim.hub.header().boot_count
    restart(sim)
    assert logged(sim)[: len(before)] == before
