"""A ship's configuration: found, read and checked."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from alarmhub.config.pins import Pin, pins_in
from alarmhub.config.points import declared_points
from alarmhub.config.rules import check_ship
from alarmhub.config.schema import SHIP
from alarmhub.directory import Directory, PinInfo
from alarmhub.errors import InputError, find_name, suggest
from alarmhub.fields import Report, Values
from alarmhub.textfile import decode, parse_toml, read_bytes
from hubfw.logic.signals import FIRST_ANALOG_PIN

EXAMPLES_FOLDER = Path(__file__).parent.parent / "examples"
MAX_FILE_BYTES = 128 * 1024


@dataclass(frozen=True)
class Config:
    """A valid configuration. `settings` holds every key of the schema, defaults filled in."""

    source: str
    written: bytes
    settings: Values

    @property
    def name(self) -> str:
        return str(self.settings["name"])

    @cached_property
    def pins(self) -> list[Pin]:
        return list(pins_in(self.settings))

    @cached_property
    def directory(self) -> Directory:
        points = sorted((p for p, _ in declared_points(self.settings)), key=lambda p: p.number)
        digital = (pin for pin in self.pins if pin.role in ("input", "output"))
        pins = tuple(PinInfo(pin.number, pin.name, pin.role) for pin in digital)
        pins += tuple(
            PinInfo(FIRST_ANALOG_PIN + pin.number, pin.name, "supervised")
            for pin in self.pins
            if pin.supervised
        )
        return Directory(self.name, {point.number: point for point in points}, pins)


def find_file(name: str | Path, examples: Path, what: str, beside: Path = Path()) -> Path:
    """A path, taken from `beside`; or else the name of a shipped example."""
    path = beside / name
    shipped = {example.stem: example for example in sorted(examples.glob("*.toml"))}
    example = find_name(str(name), shipped)
    try:
        if path.exists() and not (example and path.is_dir()):
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"{str(name)[:60]!r} cannot be a file's name. Give a path.") from error
    if example is None:
        hint = suggest(Path(name).stem, shipped)
        raise InputError(f"{path}: no such {what}, and no example of that name. {hint}")
    return shipped[example]


def load_config(name: str | Path, beside: Path = Path()) -> Config:
    path = find_file(name, EXAMPLES_FOLDER, "configuration file", beside)
    shipped = path.parent == EXAMPLES_FOLDER
    return parse_config(read_bytes(path, MAX_FILE_BYTES), path.stem if shipped else str(path))


def parse_config(written: bytes, source: str = "configuration") -> Config:
    """Raise InvalidFileError with every problem that the file has."""
    text = decode(written, source)
    report = Report(source, text)
    settings = SHIP.convert(parse_toml(text, source), (), report)
    check_ship(settings, report)
    report.raise_if_any()
    return Config(source, written, settings)
