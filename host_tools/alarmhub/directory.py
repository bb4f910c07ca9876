"""The names and labels that a hub carries, so that a host needs no copy of its configuration."""

import json
import zlib
from dataclasses import astuple, dataclass

from alarmhub.errors import AlarmhubError, InputError, find_name, suggest
from hubfw.codes import NO_VALUE, Number

FORMAT_VERSION = 1
ZONE_KINDS = ("smoke_zone", "heat_zone", "temperature_zone")
# With its number, the name of a point that the directory lacks.
UNNAMED = "point_"


@dataclass(frozen=True)
class PointInfo:
    number: int
    name: str
    kind: str
    label: str = ""
    unit: str = ""
    decimals: int = 0
    steps: int = 0  # Of a valve, between shut and open.

    def scale(self, raw: int) -> float | None:
        if raw == NO_VALUE:
            return None
        return round(raw / 10**self.decimals, self.decimals) if self.decimals else raw


HUB_POINTS = (
    PointInfo(Number.HUB, "hub", "hub", "Hub"),
    PointInfo(Number.MAINS, "mains", "system", "Mains supply"),
    PointInfo(Number.BATTERY, "battery", "system", "Battery"),
    PointInfo(Number.EARTH, "earth", "system", "Insulation to earth"),
    PointInfo(Number.STORAGE, "storage", "system", "Storage"),
    PointInfo(Number.SCAN, "scan", "system", "Scan timing"),
    PointInfo(Number.SERVICE_KEY, "service_key", "system", "Service key"),
    PointInfo(Number.CONFIGURATION, "configuration", "system", "Configuration"),
    PointInfo(Number.HOST, "host", "system", "Host that gives orders"),
)


@dataclass(frozen=True)
class PinInfo:
    number: int
    name: str
    role: str


@dataclass(frozen=True)
class Directory:
    ship: str
    points: dict[int, PointInfo]
    pins: tuple[PinInfo, ...]

    def point(self, number: int) -> PointInfo:
        return self.points.get(number) or PointInfo(number, f"{UNNAMED}{number}", "unknown")

    def find(self, name: str, *kinds: str) -> PointInfo:
        points = {p.name: p for p in self.points.values() if not kinds or p.kind in kinds}
        found = find_name(name, points)
        if found is None:
            what = kinds[0].split("_")[-1] if kinds else "point"
            raise InputError(f"This hub has no {what} '{name}'. {suggest(name, points)}")
        return points[found]

    def pack(self) -> bytes:
        document = {
            "format": FORMAT_VERSION,
            "ship": self.ship,
            "points": [astuple(point) for point in self.points.values()],
            "pins": [astuple(pin) for pin in self.pins],
        }
        text = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
        return zlib.compress(text.encode(), 9)

    @classmethod
    def unpack(cls, packed: bytes) -> "Directory":
        if not packed:
            return cls("", {point.number: point for point in HUB_POINTS}, ())
        try:
            document = json.loads(zlib.decompress(packed))
            # A later format may add columns; those known here keep their places.
            points = [PointInfo(*row[:7]) for row in document["points"]]
            pins = tuple(PinInfo(*row[:3]) for row in document["pins"])
            return cls(document["ship"], {point.number: point for point in points}, pins)
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise AlarmhubError("The hub's list of names came damaged. Try again.") from error
