"""Reads a scenario file, and checks it against its ship before anything runs."""

from dataclasses import dataclass
from pathlib import Path

from alarmhub.config import EXAMPLES_FOLDER, Config, find_file, load_config
from alarmhub.config.keys import Name, count, seconds
from alarmhub.directory import ZONE_KINDS
from alarmhub.errors import InputError, InvalidFileError, find_name, suggest
from alarmhub.fields import (
    REQUIRED,
    Anything,
    Choice,
    KeyPath,
    ListOf,
    Number,
    Report,
    Switch,
    Table,
    Text,
    Values,
    show,
)
from alarmhub.names import CAUSES, EVENTS, STATES, flag_names
from alarmhub.textfile import decode, parse_toml, read_bytes
from hubsim.commands import COMMANDS
from hubsim.controls import Controls
from hubsim.timeline import OUTPUT_EVENTS
from hubsim.wiring import make_wiring
from hubsim.world.pace import DEFAULT_STRIDE_PERCENT

SCENARIOS_FOLDER = EXAMPLES_FOLDER / "scenarios"
MAX_FILE_BYTES = 1024 * 1024
LONGEST_S = 90 * 24 * 3600
# With another point these could never come, and forbidding them would prove nothing.
_POINTS_OF_EVENTS = {
    "caution": ("smoke_zone",),
    "fire": ZONE_KINDS,
    "multi_zone_fire": ("smoke_zone",),
    "wide_area_fire": ("stage",),
    "general_alarm": ("stage",),
    "release": ("foam_branch",),
    "release_warning": ("foam_branch",),
}
_MODES = ("on", "off", "pulsing")

# For each kind of step, the keys that it needs and the keys that it may have.
STEP_KINDS = {
    "set": (("to",), ("over",)),
    "press": ((), ()),
    "command": ((), ("point", "to", "minutes")),
    "expect": ((), ("point", "cause", "within")),
    "forbid": ((), ("point", "cause", "until")),
    "check": (("is",), ("until", "tolerance")),
    "read": (("is",), ("tolerance",)),
}

STEP = Table(
    "",
    keys={
        "at": seconds("When, from the moment the hub is on watch.", REQUIRED, 0, LONGEST_S),
        "set": Name("Change something on the ship.", None),
        "press": Name("Press a button for 0.3 s.", None),
        "command": Choice("Send a command over the serial line.", None, options=tuple(COMMANDS)),
        "expect": Name("This event must happen, from `at` on.", None),
        "forbid": Name("This event must not happen, from `at` on.", None),
        "check": Name("This output, or this thing on the ship, must be as `is` says.", None),
        "read": Name("This point, read over the serial line, must be as `is` says.", None),
        "to": Anything("The new state or value.", None, what="a word or a number"),
        "over": seconds("Ramp to the value in this time.", None, 0, LONGEST_S),
        "point": Name("The point of the event or command.", None),
        "cause": Name("The event's cause.", None),
        "minutes": count("How long a zone is to be off watch.", None, 1, 1440),
        "within": seconds("How late the event may be; 1 s if not given.", None, 0, LONGEST_S),
        "until": seconds("When a `forbid` or `check` ends.", None, 0, LONGEST_S),
        "is": Anything("A state, a flag or a value.", None, what="a word or a number"),
        "tolerance": Number("How far off a value may be; 0.5 if not given.", None, low=0, high=1e6),
    },
)

SCENARIO = Table(
    "",
    keys={
        "format": Choice("The version of this file's format.", 1, options=(1,)),
        "title": Text("What the scenario shows.", "", longest=200),
        "config": Text("A path from the scenario's folder, or an example's name.", longest=1000),
        "duration": seconds("How long it runs.", REQUIRED, 0, LONGEST_S),
        "start": Anything("How things stand at power-on.", {}, what="a table such as { T1 = 40 }"),
        "noise_counts": count("Noise on every analog input, peak.", 0, 0, 200),
        "seed": count("Another number gives other noise.", 1, 0, 2**31),
        "longest_stride_s": seconds("Longest gap between scans; 0 runs them all.", 2, 0, 3600),
        "stride_percent": Number(
            "A gap is also at most this share of the time since a change.",
            DEFAULT_STRIDE_PERCENT,
            low=0.01,
            high=25,
        ),
        "promises": Switch("Also hold the run to the safety promises.", False),
        "ticks_wrap_at": seconds("When the board's tick counters wrap.", 30, 0, 1_000_000),
        "steps": ListOf("What happens, and what must.", [], item=STEP, most=20_000),
    },
)


@dataclass(frozen=True)
class Step:
    number: int
    at: float
    kind: str
    subject: str
    keys: Values


@dataclass(frozen=True)
class Scenario:
    source: str
    config: Config
    settings: Values
    steps: tuple[Step, ...]

    @property
    def duration(self) -> float:
        return float(self.settings["duration"])


def load_scenario(name: str | Path) -> Scenario:
    path = find_file(name, SCENARIOS_FOLDER, "scenario file")
    source = path.stem if path.parent == SCENARIOS_FOLDER else str(path)
    text = decode(read_bytes(path, MAX_FILE_BYTES), source)
    return build_scenario(parse_toml(text, source), Report(source, text), beside=path.parent)


def build_scenario(
    document: Values, report: Report, config: Config | None = None, beside: Path = Path()
) -> Scenario:
    settings = SCENARIO.convert(document, (), report)
    if config is None and settings["config"] is not None:
        config = _load_ship(settings["config"], beside, report)
    steps = []
    if config:
        checker = _Checker(config, settings, report)
        checker.check_start()
        steps = [checker.check_step(n, keys) for n, keys in enumerate(settings["steps"] or ())]
    report.raise_if_any()
    assert config
    ordered = sorted((step for step in steps if step), key=lambda step: step.at)
    return Scenario(report.source, config, settings, tuple(ordered))


def _load_ship(name: str, beside: Path, report: Report) -> Config | None:
    # A scenario may also name its ship from the folder that it is run in.
    from_here = not (beside / name).exists() and Path(name).is_file()
    try:
        return load_config(name, Path() if from_here else beside)
    except InvalidFileError:
        raise
    except InputError as error:
        report.add(("config",), "the configuration cannot be read", str(error))
        return None


class _Checker:
    def __init__(self, config: Config, settings: Values, report: Report) -> None:
        self._directory = config.directory
        self._controls = Controls(make_wiring(config))
        self._outputs = [pin.name for pin in config.pins if pin.role == "output"]
        self._settings = settings
        self._report = report

    def check_start(self) -> None:
        start = self._settings["start"]
        if not isinstance(start, dict):
            self._report.add(("start",), "this is not a table", "Write start = { T1 = 40 }.")
            return
        for name, value in start.items():
            try:
                if self._controls.resolve(name, value)[0] == "power":
                    raise InputError("Cut the power in a step instead.")
            except InputError as error:
                self._report.add(("start", name), "this cannot be done", str(error))

    def check_step(self, index: int, keys: Values | None) -> Step | None:
        path: KeyPath = ("steps", index)
        if keys is None or self._report.mentions(path):
            return None
        try:
            kind = self._kind(keys)
            self._check_times(keys)
            subject = getattr(self, f"_check_{kind}")(keys[kind], keys)
            return Step(index + 1, keys["at"], kind, subject, keys)
        except InputError as error:
            message, _, remedy = str(error).partition(". ")
            self._report.add(path, message, remedy)
            return None

    def _kind(self, keys: Values) -> str:
        kinds = [kind for kind in STEP_KINDS if keys[kind] is not None]
        if len(kinds) != 1:
            raise InputError(f"A step does one thing. Give it one of: {', '.join(STEP_KINDS)}.")
        needed, optional = STEP_KINDS[kinds[0]]
        for key, value in keys.items():
            if value is None and key in needed:
                raise InputError(f"'{kinds[0]}' needs '{key}'. Add it.")
            if value is not None and key not in ("at", kinds[0], *needed, *optional):
                raise InputError(f"'{key}' does not go with '{kinds[0]}'. Remove it.")
        return kinds[0]

    def _check_times(self, keys: Values) -> None:
        duration = self._settings["duration"]
        last = max(keys["at"], keys["until"] or 0)
        if duration is not None and last > duration:
            raise InputError(f"{last:g} s is after the end at {duration:g} s. Raise 'duration'.")
        if keys["until"] is not None and keys["until"] < keys["at"]:
            raise InputError("'until' is before 'at'. It is a time, not a length.")

    def _check_set(self, name: str, keys: Values) -> str:
        self._controls.resolve(name, keys["to"])
        if keys["over"] and not (self._controls.find(name).can_ramp and _is_number(keys["to"])):
            raise InputError("Only a measured value can ramp to a number. Remove 'over'.")
        return name

    def _check_press(self, name: str, keys: Values) -> str:
        return self._controls.button(name)

    def _check_command(self, name: str, keys: Values) -> str:
        keys["arguments"] = COMMANDS[name].arguments(name, keys, self._directory)
        return name

    def _check_expect(self, name: str, keys: Values) -> str:
        event = _one_of(name, [*EVENTS.numbers, *OUTPUT_EVENTS], "event")
        if keys["point"] is not None and event in OUTPUT_EVENTS:
            keys["point"] = _one_of(keys["point"], self._outputs, "output")
        elif keys["point"] is not None:
            point = self._directory.find(keys["point"])
            keys["point"] = point.name
            kinds = _POINTS_OF_EVENTS.get(event, (point.kind,))
            if point.kind not in kinds:
                kind = kinds[0].split("_")[-1]
                raise InputError(f"'{event}' never comes from {point.name}. Name a {kind}.")
        if keys["cause"] is not None:
            keys["cause"] = _one_of(keys["cause"], list(CAUSES.numbers), "cause")
        return event

    _check_forbid = _check_expect

    def _check_check(self, name: str, keys: Values) -> str:
        probed = [key for key, control in self._controls.by_name.items() if control.can_probe]
        found = _one_of(name, [*self._outputs, *probed], "output or device")
        if found in self._outputs:
            keys["is"] = _one_of(show(keys["is"]).strip("'"), list(_MODES), "output state")
        elif keys["until"] is not None:
            raise InputError("Only an output can be checked over a time. Remove 'until'.")
        return found

    def _check_read(self, name: str, keys: Values) -> str:
        if not _is_number(keys["is"]):
            words = [*STATES.numbers, *flag_names(0xFFFF)]
            keys["is"] = _one_of(str(keys["is"]), words, "state or flag")
        return self._directory.find(name).name


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _one_of(word: str, known: list[str], what: str) -> str:
    found = find_name(word, known)
    if found is None:
        raise InputError(f"There is no {what} '{word}'. {suggest(word, known)}")
    return found
