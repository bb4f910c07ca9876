from dataclasses import replace

import pytest

from alarmhub import firmware
from alarmhub.linker import link
from hubsim.bench import Options
from hubsim.play import play_on, scenario_options
from hubsim.scenario import SCENARIOS_FOLDER, load_scenario
from hubsim.simulation import Simulation
from sentences import alert_states, take_sentences
from steps import over_usb

SHIPPED = sorted(path.stem for path in SCENARIOS_FOLDER.glob("*.toml"))


def played(name, runtime, **changes):
    """Every sentence to the bridge is checked on the way."""
    scenario = load_scenario(name)
    options = replace(scenario_options(scenario, Options(runtime)), **changes)
    with Simulation(scenario.config, options) as sim:
        outcome = play_on(sim, scenario)
        told = {(kind, number - 1) for kind, number, *_ in alert_states(take_sentences(sim))}
    kinds = {"fire": 10001, "fault": 10002, "alarm": 10003}
    for entry in outcome.timeline if scenario.config.settings["bridge"] else ():
        if entry.event in kinds:
            assert (kinds[entry.event], scenario.config.directory.find(entry.point).number) in told
    return outcome


@pytest.fixture(scope="module")
def joined(tmp_path_factory):
    """The firmware as it is joined into one module for the board."""
    folder = tmp_path_factory.mktemp("joined")
    (folder / "hubfw.py").write_text(link(firmware.FOLDER))
    (folder / "main.py").write_bytes(firmware.main_file().read_bytes())
    return folder


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_scenario_holds_and_is_the_same_on_both_runtimes(name, micropython):
    on_cpython, on_micropython = played(name, "cpython"), played(name, micropython)
    assert on_cpython.verdicts
    assert [failure.describe() for failure in on_cpython.failures] == []
    assert on_micropython.failures == []
    assert on_micropython.timeline == on_cpython.timeline


@pytest.mark.parametrize("name", SHIPPED)
def test_the_joined_module_behaves_as_its_sources_do(name, joined, micropython):
    assert (
        played(name, micropython, firmware_folder=joined).timeline
        == played(name, "cpython").timeline
    )


def test_the_joined_module_answers_on_usb(simulate, joined, micropython):
    sim = simulate("tanker", runtime=micropython, firmware_folder=joined)
    assert over_usb(sim).status().header.boot_count == 1


def test_the_quay_trial_is_whole():
    assert len([name for name in SHIPPED if name.startswith("quay-")]) == 7


def test_skipping_quiet_scans_changes_no_event_and_hardly_any_time():
    strided = played("engine-room-fire", "cpython").timeline
    exact = played("engine-room-fire", "cpython", longest_stride_s=0).timeline
    logged = [[e for e in run if not e.event.startswith("output")] for run in (strided, exact)]
    assert [(e.event, e.point) for e in logged[0]] == [(e.event, e.point) for e in logged[1]]
    assert [e.t for e in logged[0]] == pytest.approx([e.t for e in logged[1]], abs=0.3)


def test_a_noisy_run_repeats_exactly():
    first, second = (played("quay-5-local-heat", "cpython", noise_counts=20) for _ in range(2))
    assert first.timeline == second.timeline
    assert first.failures == []


def test_the_ticks_really_wrap(sim):
    sim.run(29)
    assert sim.measure()["ticks_ms"] == pytest.approx(2**30 - 1000, abs=2)
    sim.run(2)
    assert sim.measure()["ticks_ms"] == pytest.approx(1000, abs=2)
