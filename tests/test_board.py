"""The drivers, the watchdog, and what the hub does when its own parts fail."""

import pytest

from alarmhub.config.compiler import compile_config
from ships import BARE, SMALL, ship
from steps import causes, change, exchange, falls, faults, frame, near, push, rises, times

HELD_ON = ("healthy_lamp", "fire_contact", "fault_contact")
ON_CHIP = {
    "spi": None,
    "panel": {"acknowledge": "GP3", "reset": "!GP4", "service_key": "GP5"},
    "heat": {
        "bell": "!GP6",
        "fire_contact": "GP17",
        "fault_contact": "!GP21",
        "zones": {"J": {"loop": "GP26"}, "T1": {"sensor": "GP28"}},
    },
}


def inverted(table):
    return {
        key: inverted(value) if isinstance(value, dict) else "!D" if value == "D" else value
        for key, value in table.items()
    }


@pytest.mark.parametrize(
    "config",
    [ship(), ship(base=inverted(SMALL)), ship(ON_CHIP, BARE), ship({"spi.expander_reset": None})],
    ids=["expanders", "active low", "gpio", "no reset line"],
)
def test_no_output_glitches_at_any_kind_of_boot(simulate, config):
    sim = simulate(config)
    sim.run(1)
    change(sim, "power", "off")
    change(sim, "power", "on", 3)
    change(sim, "hub", "hang", 6)
    change(sim, "hub", "exception", 3)
    assert len([notice for notice in sim.notices if notice.kind == "scanning"]) == 4
    for name in sim.output_names:
        if name.endswith("fire_contact"):
            assert len(rises(sim, name)) == 4
        elif not name.endswith((*HELD_ON, "lamp", "buzzer")):
            assert sim.edges(name) == [], name


def test_a_fire_that_is_there_at_boot_never_lets_the_contact_close(simulate):
    sim = simulate(start={"J": "alarm", "A": "open"})
    sim.run(3)
    assert sim.edges("heat.fire_contact") == sim.edges("smoke.fault_contact") == []


def test_a_hub_with_no_spi_chips_works(simulate, runtime):
    sim = simulate(ship(ON_CHIP, BARE), runtime=runtime, start={"T1": 40})
    change(sim, "J", "alarm", 0.3)
    assert sim.is_on("heat.bell")
    change(sim, "J", "normal")
    push(sim, "reset")
    assert sim.is_on("heat.fire_contact")
    assert sim.hub.point("T1").value == near(40)


def test_a_dead_hub_shows_as_fire_and_fault(sim):
    sim.run(1)
    change(sim, "power", "off", 0.01)
    assert not any(sim.is_on(name) for name in sim.output_names)


def test_a_stalled_scan_is_not_fed_and_the_watchdog_drops_the_outputs(sim):
    sim.run(1)
    change(sim, "hub", "hang", 6)
    assert falls(sim, "heat.fire_contact") == [near(3, 0.05)]
    assert causes(sim, "boot")[-1] == "watchdog"
    assert ("hub", "watchdog") in faults(sim)
    push(sim, "acknowledge")
    assert sim.is_on("heat.fault_contact")


def test_an_exception_is_recorded_and_ends_in_fail_safe_and_a_restart(simulate, runtime):
    sim = simulate(runtime=runtime)
    sim.run(1)
    change(sim, "hub", "exception", 3)
    assert falls(sim, "heat.fire_contact") == [near(1, 0.01)]
    assert ("hub", "exception") in faults(sim)
    assert "OSError: injected by the simulator" in sim.hub.status().last_crash
    change(sim, "J", "alarm")
    assert len(sim.events("fire")) == 1


def test_a_crash_that_repeats_does_not_wear_the_flash(sim):
    erases = []
    for _ in range(3):
        sim.set("line", "exception")
        exchange(sim, frame("01 04 0000 0001"), 3)
        erases.append(sim.measure()["flash_erases"])
    assert 0 < erases[0] == erases[2]


def test_failed_storage_is_a_fault_and_stops_neither_restart_nor_alarm(sim):
    sim.set("storage", "failed")
    change(sim, "hub", "exception", 3)
    assert ("storage", "storage_failed") in faults(sim)
    began_s = sim.now
    change(sim, "J", "alarm")
    assert times(sim, "fire") == [near(began_s + 0.1, 0.05)]


def test_a_dead_converter_is_a_fault_and_the_others_work(sim):
    change(sim, "adc1", "dead")
    assert {("adc1", "chip_dead"), ("A", "no_reading")} <= set(faults(sim))
    change(sim, "J", "alarm")
    assert [entry.point for entry in sim.events("fire", "caution")] == ["J"]


@pytest.mark.parametrize("chip", range(1, 7))
@pytest.mark.parametrize("failure", ["dead", "reset"])
def test_a_failed_expander_is_a_fault_and_never_a_pressed_button(simulate, chip, failure):
    sim = simulate("tanker-1971")
    change(sim, "J", "alarm")
    change(sim, f"io{chip}", failure, 2)
    change(sim, f"io{chip}", "normal", 3)
    assert faults(sim) == [(f"io{chip}", f"chip_{failure}")]
    assert {entry.event for entry in sim.events()} == {
        *("boot", "on_watch", "fire", "fault", "fault_gone")
    }
    assert sim.mode("heat.bell") == "pulsing"
    assert sim.is_on("smoke.fire_contact")
    assert not any(sim.edges(name) for name in sim.output_names if name.startswith("MV"))


def test_a_reset_is_noticed_on_an_expander_that_has_only_inputs(simulate):
    sim = simulate({"panel.reset": "io8.A0"})
    change(sim, "io8", "reset")
    assert faults(sim) == [("io8", "chip_reset")]
    assert sim.events("reset") == []


@pytest.mark.parametrize("ailment", ["slow", "stall"])
def test_a_scan_overrun_is_a_fault(sim, ailment):
    change(sim, "hub", ailment)
    change(sim, "hub", "normal", 2)
    assert faults(sim) == [("scan", "overrun")]


def test_a_runtime_whose_uart_clips_replies_is_refused(simulate):
    sim = simulate(runtime_version=(1, 23, 0))
    assert "1.24 or later" in sim.notices[0].text
    assert not any(sim.edges(name) for name in sim.output_names)


@pytest.mark.parametrize("damage", [lambda image: b"", lambda image: image[:-1] + b"?"])
def test_a_damaged_configuration_is_never_run(simulate, damage):
    sim = simulate(files={"config.bin": damage(compile_config(ship()))})
    sim.run(3)
    assert not any(sim.edges(name) for name in sim.output_names)


def test_with_a_bell_on_a_dead_expander_the_other_buzzers_sound_for_its_fire(simulate):
    sim = simulate({"heat.bell": "io8.A0", "heat.buzzer": "io8.A1"})
    change(sim, "io8", "dead")
    push(sim, "acknowledge")
    change(sim, "J", "alarm", 3)
    assert sim.mode("smoke.buzzer") == sim.mode("plant_buzzer") == "pulsing"
    assert sim.edges("smoke.bell") == []
    change(sim, "io8", "normal", 4)
    assert (sim.mode("heat.bell"), sim.mode("smoke.buzzer")) == ("pulsing", "off")


def test_a_probe_shows_no_temperature_before_its_first_reading(simulate):
    sim = simulate("bench", start={"T1": 30})
    restart_s = sim.now
    change(sim, "power", "off", 0.1)
    sim.set("power", "on")
    sim.advance(restart_s + 5, stop_on="boot")
    assert sim.hub.point("T1").value is None
    sim.run(2)
    assert sim.hub.point("T1").value == 30


def test_heads_that_together_draw_as_much_as_a_short_still_make_a_fire(sim):
    sim.run(1)
    for milliamps in (26, 68):
        for zone in ("A", "J"):
            sim.set(zone, milliamps)
        sim.run(0.5)
    assert sorted(entry.point for entry in sim.events("fire")) == ["A", "J"]
