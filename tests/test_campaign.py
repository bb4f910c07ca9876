"""The campaign passes sound firmware, and finds a fault put back for each promise."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alarmhub import firmware
from alarmhub.config import EXAMPLES_FOLDER, load_config
from hubsim.bench import Options
from hubsim.campaign import run_campaign
from hubsim.campaign.player import Player
from hubsim.campaign.runs import Runs
from hubsim.promises.spans import Spans
from ships import BARE, edited, example, ship, toml_text, value

EXAMPLES = sorted(path.stem for path in EXAMPLES_FOLDER.glob("*.toml"))
PLANT = {
    "foam.warning_s": 5,
    "values.oil": value(low=20, delay_s=10),
    "outputs.pump": {"pin": "io6.A0", "switch": "D"},
    "outputs.fan": {"pin": "D", "on_when": "always"},
    "interlocks.oiled": {"permit": ["fan"], "when_all": ["oil is not low"]},
}
# For each promise: the file, a line of it, that line spoilt, and a situation in which it tells.
FAULTS = {
    1: ("logic/stage", "1000 * (state & _SECONDS_MASK) + self", "0 * self", "fire in J"),
    2: ("logic/contacts", "Cause.LEFT_ON * stuck", "0", "MV2 stopped"),
    3: ("logic/zone", "if trouble and not self.context.reset_has_key:", "if False:", "fire in J"),
    4: ("logic/branch", "worth != CURRENT or state", "state", "release of MV2"),
    5: ("logic/branch", "if self._undo and button.stuck:", "if False:", "warning of MV2"),
    6: ("logic/values", "doubted |= own_facts", "pass", "oiled active"),
    7: ("logic/machinery", "self.order(False, Cause.CHIP_DEAD)", "pass", "machinery running"),
    8: ("logic/machinery", "on = self.output.is_driven()", "on = self.wanted", "oiled active"),
}


def spoilt(folder, promise):
    name, line, wrong, _ = FAULTS[promise]
    shutil.copytree(firmware.FOLDER, folder, ignore=shutil.ignore_patterns("__pycache__"))
    path = folder / "hubfw" / f"{name}.py"
    assert path.read_text().count(line) == 1
    path.write_text(path.read_text().replace(line, wrong))
    return folder


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_seeded_sample_breaks_no_promise(name):
    campaign = run_campaign(load_config(name), seed=7, walks=4, sample=24)
    assert len(campaign.played) == 28
    assert [finding.breach.describe() for finding in campaign.findings] == []
    assert campaign.plan.unreached == []


def test_a_sample_breaks_no_promise_with_supervised_contacts_and_votes():
    wires = ("stop_button", "inhibit_key", "pump_pressure", "branches.MV2.button")
    changes = {f"foam.{key}": f"adc3.{n}" for n, key in enumerate(wires)}
    changes |= {"foam.branches.MV2.zones": ["L", "T1"], "foam.branches.MV2.votes": 2}
    config = ship(PLANT | changes | {"foam.branches.MV2.failed_zone_votes": True})
    campaign = run_campaign(config, seed=7, walks=6, sample=40)
    assert [finding.breach.describe() for finding in campaign.findings] == []


def test_a_spare_converter_and_probes_that_take_turns_are_no_breach():
    zones = {f"P{n}": {"probe": f"GP{10 + n}"} for n in range(4)}
    config = ship({"adcs.adc1": {"cs": "GP6"}, "heat": {"bell": "D", "zones": zones}}, BARE)
    runs = [r for r in Runs(config).crossed() if r.failure.mode == "dead" and r.observed_s]
    assert {"adc1", "io1"} <= {run.failure.part for run in runs}
    player = Player(config, Options("cpython"))
    try:
        assert [run.title for run in runs if player.play(run.document).breaches] == []
    finally:
        player.close()


@pytest.mark.parametrize("promise", FAULTS)
def test_a_fault_that_is_put_back_is_found(tmp_path, promise):
    config = ship(PLANT)
    runs = [run for run in Runs(config).crossed() if run.situation == FAULTS[promise][3]]
    broken = Player(config, Options("cpython", firmware_folder=spoilt(tmp_path / "f", promise)))
    sound = Player(config, Options("cpython"))
    try:
        found = next(
            run
            for run in runs
            if promise in [breach.promise for breach in broken.play(run.document).breaches]
        )
        assert sound.play(found.document).breaches == []
    finally:
        broken.close()
        sound.close()


def test_a_breach_is_shrunk_saved_and_replayed(cli, tmp_path, monkeypatch, runtime):
    report = tmp_path / "out.html"
    monkeypatch.setenv("ALARMHUB_FIRMWARE", str(spoilt(tmp_path / "f", 3)))
    arguments = ("workboat", "--sample", 100, "--walks", 0, "--report", report, "--json")
    status, out, err = cli("campaign", *arguments)
    result = json.loads(out)
    assert (status, result["broken_promises"]) == (1, [3])
    assert "BROKEN promise 3" in err and "Campaign: 100 of 100" in err
    assert "A PROMISE WAS BROKEN" in report.read_text() and "a sample" in report.read_text()
    saved = Path(result["breaches"][0]["scenario"])
    assert saved.read_text().count("{at = ") <= 4
    status, _, err = cli("sim", "run", saved, "--runtime", runtime)
    assert status == 1 and "promise 3" in err
    monkeypatch.delenv("ALARMHUB_FIRMWARE")
    assert cli("sim", "run", saved, "--runtime", runtime)[0] == 0


def test_the_table_says_how_a_failure_shows_and_what_is_lost(cli, tmp_path):
    zone = {"loop": "A", "label": "<b>Galley</b>"}
    document = edited(BARE, {"heat": {"bell": "D", "fault_contact": "D", "zones": {"J": zone}}})
    document["panel"] = example("workboat")["panel"] | {"acknowledge": "GP3", "reset": "GP4"}
    document["panel"] |= {"service_key": "GP5", "general_alarm": "GP7"}
    (tmp_path / "ship.toml").write_text(toml_text(document))
    report = tmp_path / "out.html"
    status, out, _ = cli(
        "campaign", tmp_path / "ship.toml", "--walks", 0, "--report", report, "--json"
    )
    modes = {(mode["part"], mode["mode"]): mode for mode in json.loads(out)["modes"]}
    broken = modes["J", "open"]
    assert status == 0
    assert (broken["shows"], broken["shows_after_s"]) == (["fault J (open)"], 0.1)
    assert list(broken["lost"]) == ["fire alarm in J", "general alarm"]
    assert broken["outputs"]["heat.fault_contact off"] == ["quiet"]
    assert broken["outputs"]["heat.bell off"] == ["fire in J"]
    unseen = modes["reset", "open, or stuck off"]
    assert (unseen["shows"], list(unseen["lost"])) == ([], ["resetting at the panel"])
    assert modes["reset", "shorted, or stuck on"]["shows"] == ["fault hub (left on)"]
    assert "&lt;b&gt;Galley" in report.read_text() and "Does not show" in report.read_text()


def test_every_kind_of_failure_meets_every_situation_of_the_tanker():
    plan = Runs(load_config("tanker"))
    met = {}
    for run in plan.crossed():
        met.setdefault(run.situation, set()).add(run.failure.mode.split(",")[0])
    for word in ("quiet", "trips", "fire", "warning", "release", "stopped", "inhibited", "tripped"):
        assert any(word in situation for situation in met)
    kinds = {"open", "shorted", "noisy at the edge of a break", "dead", "reset", "jammed"}
    assert "valves moving" in met and all(kinds <= modes for modes in met.values())


def test_a_seed_gives_its_own_walks_and_the_same_ones_again():
    plan = Runs(load_config("workboat"))
    first, again, other = ([run.document for run in plan.walks(seed, 3)] for seed in (1, 1, 2))
    assert first == again != other


pairs = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), max_size=4)


@given(pairs, pairs)
def test_spans_are_sets_of_times(one, other):
    one, other, latched = Spans(one), Spans(other), False
    for time_s in (n + 0.5 for n in range(-1, 22)):
        a, b = time_s in one, time_s in other
        latched = (latched or a) and not b
        sets = (one & other, one | other, one - other, ~one, one.until(other))
        assert [time_s in each for each in sets] == [a and b, a or b, a and not b, not a, latched]
