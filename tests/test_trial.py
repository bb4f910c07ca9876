import json
import shutil
from html.parser import HTMLParser

import pytest
from hypothesis import Phase, given, settings

from alarmhub import firmware
from alarmhub.config import EXAMPLES_FOLDER, load_config
from generated_ships import ships
from hubfw import __version__
from hubsim.bench import Options
from hubsim.trial import derive_cases, run_trial
from hubsim.trial.rig import run_case
from ships import BARE, CARGO, SMALL, digital, edited, example, ship, toml_text, value, valve

MARKUP = '<script>alert(1)</script> & "機関室"'
PLANT = {key: CARGO[key] for key in ("valves", "stripping", "tanks")} | {
    "foam.warning_s": 20,
    "heat.bell_monitor": "A",
    **{f"heat.zones.{key}": "A" for key in ("J.loop", "L.loop", "T1.sensor")},
    "values.bearing": value(high=70, delay_s=3),
    "outputs": {name: digital("pin switch") for name in ("pump", "ahead", "astern")},
    "interlocks": {
        "hot": {"trip": ["pump"], "when_any": ["bearing is high"]},
        "lined_up": {"permit": ["pump"], "when_all": ["V3 is not shut"]},
        "gear": {"exclusive": ["ahead", "astern"]},
    },
}
# The file, the text to spoil, what it becomes, and the point whose case has to fail.
SABOTAGE = [
    ("smoke", "self.trips >= self._trips_for_fire", "self.trips > self._trips_for_fire", "A"),
    ("smoke", "self.trips >= self._trips_for_fire", "self.trips >= 2", "A"),
    ("heat", "BANDS = (Cause.OPEN,", "BANDS = (HEALTHY,", "J"),
    ("stage", "self._fire_contact.set(on_watch and not fire)", "self._fire_contact.set(1)", "J"),
    ("branch", "self._left_ms = self._warning_ms", "self._left_ms = 0", "MV2"),
    ("branch", 'if zone.point.number in spec["zones"]]', "]", "J"),
    ("drive", "self._fail(failure)", "pass", "V3"),
    ("ejector", 'self._dry_after_ms = spec["dry_after_ms"]', "self._dry_after_ms = 1", "TK3"),
    ("values", 'super().__init__(spec["delay_ms"])', "super().__init__(0)", "bearing"),
    ("interlocks", "self.latched = active and bool(self._outputs)", "pass", "hot"),
    ("facts", "truth = self._failed_counts_as", "truth = False", "hot"),
    ("interlocks", "self._show(not self._condition.holds(),", "self._show(False,", "lined_up"),
    ("interlocks", "return output is self._holder", "return False", "gear"),
]
GUARDED = {
    "heat": {**digital("bell fire_contact"), "zones": {name: {"loop": "A"} for name in "JL"}},
    "foam": {
        **digital("starting_air_valve delivery_valve"),
        **dict.fromkeys(("pump_pressure", "stop_button", "pump_button", "inhibit_key"), "A"),
        "warning_s": 2,
        "branches": {
            "eager": {
                "valve": "D",
                "button": "A",
                "zones": ["J", "L"],
                "votes": 2,
                "failed_zone_votes": True,
            },
            "wary": {"valve": "D", "zones": ["J", "L"], "votes": 2},
        },
    },
    "switches.stop": {"pin": "A", "alarm": True},
    "outputs": {
        "fan": {"pin": "D", "on_when": "stop is off"},
        "horn": {"pin": "D", "on_when": "stop is on", "if_input_fails": "act"},
        "pump": {"pin": "D"},
    },
    "interlocks.stopped": {"trip": ["pump"], "when_any": ["stop is on"]},
}
FAULT_SABOTAGE = [
    ("contacts", "            ok = False\n", "            ok = True\n", "stop"),
    ("contacts", "Cause.SHORT, Cause.SHORT,", "DETECTOR, DETECTOR,", "eager.button"),
    ("branch", 'spec["failed_zone_votes"]', "False", "eager"),
    ("branch", 'spec["failed_zone_votes"]', "True", "wary"),
    ("machinery", 'spec["if_input_fails"] == "act"', "False", "horn"),
    ("zone", "if trouble and not self.context.reset_has_key:", "if False:", "heat"),
]
EXTREMES = {
    "a long delay": {"values.amps": value(high=10, delay_s=600)},
    "many alarms of one value": {
        "values.x": value(
            low_low=5, low=10, high=70, high_high=90, twin="A", jump=1, delay_s=0, check_delay_s=0
        )
    },
    "a long settling": {"valves.V": valve(settle_s=10)},
    "a long overrun": {"valves.V": valve(overrun_s=2)},
    "a trip of a valve that ignores a failure": {
        "valves.V": valve(),
        "values.x": value(high=70),
        "interlocks.lax": {"trip": ["V"], "when_any": ["x is high"], "if_input_fails": "ignore"},
    },
    "supervised contacts": GUARDED,
    "a long debounce": GUARDED | {"loops.debounce_s": 1},
}


def failures(results):
    return [
        (result.case.point, result.case.title, step.action, check)
        for result in results
        for step in result.steps
        for check in step.checks
        if not check.passed
    ]


def spoilt(folder, module, old, new):
    shutil.copytree(firmware.FOLDER, folder, ignore=shutil.ignore_patterns("__pycache__"))
    path = folder / "hubfw" / "logic" / f"{module}.py"
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))
    return folder


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data

    def is_inert(self):
        return "script" not in self.tags and not {"src", "href"} & self.attributes


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES_FOLDER.glob("*.toml")))
def test_every_example_passes_with_every_point_tried(name):
    config = load_config(name)
    results = run_trial(config)
    assert failures(results) == []
    assert {result.verdict for result in results} == {"passed"}
    kinds = ("valve", "tank", "value", "foam_branch", "interlock", "output")
    points = config.directory.points.values()
    wanted = {point.name for point in points if point.kind in kinds or "zone" in point.kind}
    assert wanted <= {result.case.point for result in results}


@settings(max_examples=8, phases=[Phase.generate])
@given(ships())
def test_generated_ships_pass(config):
    results = run_trial(config)
    assert failures(results) == [], config.written.decode()
    assert any(result.verdict == "passed" for result in results)


@pytest.mark.parametrize("changes", EXTREMES.values(), ids=EXTREMES)
def test_a_valid_file_passes_with_its_keys_at_their_extremes(changes):
    results = run_trial(ship(changes, BARE))
    assert failures(results) == []
    assert {result.verdict for result in results} == {"passed"}


@pytest.mark.parametrize(("module", "old", "new", "point"), FAULT_SABOTAGE)
def test_firmware_that_mistakes_a_failed_input_fails(tmp_path, module, old, new, point):
    config = ship(GUARDED, BARE)
    cases = [case for case in derive_cases(config) if case.point == point]
    broken = Options(firmware_folder=spoilt(tmp_path / "firmware", module, old, new))
    assert any(run_case(case, config, broken).verdict == "failed" for case in cases)


@pytest.mark.parametrize(("module", "old", "new", "point"), SABOTAGE)
def test_broken_firmware_fails_where_sound_firmware_passes(tmp_path, module, old, new, point):
    config = ship(PLANT)
    cases = [case for case in derive_cases(config) if case.point == point]
    broken = Options(firmware_folder=spoilt(tmp_path / "firmware", module, old, new))
    failing = next(case for case in cases if run_case(case, config, broken).verdict == "failed")
    assert run_case(failing, config, Options()).verdict == "passed"


def test_a_failure_exits_1_and_is_in_the_report(cli, tmp_path, monkeypatch):
    folder = spoilt(tmp_path / "firmware", *SABOTAGE[2][:3])
    monkeypatch.setenv("ALARMHUB_FIRMWARE", str(folder))
    status, _, errors = cli("trial", "bench", "--report", tmp_path / "r.html")
    assert status == 1
    assert "FAILED" in errors and "Break the wire" in errors
    assert "FAILED" in Page((tmp_path / "r.html").read_text()).text


def test_the_report_names_what_was_tried_and_keeps_labels_as_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = {"name": MARKUP, "heat.zones.J.label": MARKUP, "smoke": None, "foam": None}
    (tmp_path / "ship.toml").write_text(toml_text(edited(SMALL, changes)))
    status, out, _ = cli("trial", "ship.toml", "--json")
    summary = json.loads(out)
    page = Page((tmp_path / "ship-trial.html").read_text())
    assert status == 0 and summary["passed"] and page.is_inert()
    for text in (f"J {MARKUP}", summary["sha256"], summary["configuration_id"], __version__, "☐"):
        assert text in page.text
    fire = next(case for case in summary["cases"] if case["point"] == "J")["steps"][0]
    assert fire["effects"] == {
        "heat.bell": "pulsing",
        "heat.fire_lamp": "pulsing",
        "J.lamp": "pulsing",
        "heat.fire_contact": "off",
    }


@pytest.mark.parametrize("command", ["trial bench", "sim run winches", "log --from log.db"])
def test_a_report_replaces_no_other_kind_of_file(cli, tmp_path, command):
    path = tmp_path / "ship.toml"
    path.write_text(written := toml_text(example("bench")))
    status, _, errors = cli(*command.split(), "--report", path)
    assert status == 2 and "is no report" in errors
    assert path.read_text() == written


def test_a_timeline_has_lanes_and_curves_and_keeps_labels_as_text(cli, tmp_path):
    (tmp_path / "ship.toml").write_text(toml_text(edited(SMALL, {"heat.zones.T1.label": MARKUP})))
    (tmp_path / "fire.toml").write_text(
        'config = "ship.toml"\nduration = 60\nsteps = [{ at = 1, set = "T1", to = 90, over = 40 }]'
    )
    (tmp_path / "fire.csv").write_text("time,T1\n0,25\n40,90\n60,90\n")
    for command in (
        ("run", tmp_path / "fire.toml"),
        ("replay", tmp_path / "fire.csv", "--map", "T1=T1", "--config", tmp_path / "ship.toml"),
    ):
        assert cli("sim", *command, "--report", tmp_path / "r.html")[0] == 0
        html = (tmp_path / "r.html").read_text()
        page = Page(html)
        assert page.is_inert() and "polyline" in page.tags
        assert f"T1: {MARKUP}" in page.text and "heat.bell" in page.text and "90 C" in page.text
        assert '<rect class="fire"' in html and '<rect class="pulsing"' in html
        (tmp_path / "r.html").unlink()
