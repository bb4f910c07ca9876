"""A hub's state at one moment, decoded from its registers."""

import struct
from dataclasses import asdict, dataclass
from typing import Any

from alarmhub.directory import PointInfo
from alarmhub.errors import InputError, find_name, suggest
from alarmhub.hubtime import utc_text
from alarmhub.names import STATES, cause_name, flag_names
from hubfw.link.addresses import Register

HEADER_REGISTERS = Register.BOOT_ID + 2


@dataclass(frozen=True)
class Header:
    """The registers that describe the hub as a whole."""

    map_version: int
    flags: tuple[str, ...]
    firmware: str
    alert_number: int
    uptime_s: float
    newest_event: int
    boot_count: int
    configuration_id: str
    directory_bytes: int
    good_frames: int
    bad_frames: int
    utc: str | None
    stored_events: int
    source_bytes: int
    old_names_bytes: int
    free_kib: int
    boot_id: int = 0

    def has_restarted_since(self, uptime_s: float, boot_id: int) -> bool:
        return self.uptime_s < uptime_s or boot_id not in (0, self.boot_id)

    def log_started_over(self, before: "Header") -> bool:
        """Whether sequence numbers from `before` now mean nothing: no FRAM, or a new one."""
        restarted_without_fram = not self.boot_count and self.has_restarted_since(
            before.uptime_s, before.boot_id
        )
        return restarted_without_fram or self.newest_event < before.newest_event

    @classmethod
    def decode(cls, data: bytes) -> "Header":
        def word(address: int) -> int:
            return int(struct.unpack_from(">H", data, 2 * address)[0])

        def long(address: int) -> int:
            return word(address) << 16 | word(address + 1)

        version = word(Register.FIRMWARE)
        return cls(
            map_version=word(Register.MAP_VERSION),
            flags=flag_names(word(Register.FLAGS)),
            firmware=f"{version // 10000}.{version // 100 % 100}.{version % 100}",
            alert_number=word(Register.ALERT_NUMBER),
            uptime_s=round(long(Register.UPTIME_S) + word(Register.UPTIME_MS) / 1000, 3),
            newest_event=long(Register.NEWEST_EVENT),
            boot_count=word(Register.BOOT_COUNT),
            configuration_id=f"{long(Register.CONFIGURATION_ID):08x}",
            directory_bytes=word(Register.DIRECTORY_BYTES),
            good_frames=word(Register.GOOD_FRAMES),
            bad_frames=word(Register.BAD_FRAMES),
            utc=utc_text(long(Register.UTC_S), word(Register.UPTIME_MS)),
            stored_events=word(Register.STORED_EVENTS),
            source_bytes=word(Register.SOURCE_BYTES),
            old_names_bytes=word(Register.OLD_NAMES_BYTES),
            free_kib=word(Register.FREE_KIB),
            boot_id=long(Register.BOOT_ID),
        )


@dataclass(frozen=True)
class PointStatus:
    name: str
    kind: str
    label: str
    state: str
    flags: tuple[str, ...]
    cause: str | None
    value: float | None
    unit: str
    extra: int

    @classmethod
    def decode(cls, point: PointInfo, data: bytes) -> "PointStatus":
        state, flags, cause, value, extra = struct.unpack(">HHHhh", data)
        return cls(
            name=point.name,
            kind=point.kind,
            label=point.label,
            state=STATES.of(state),
            flags=flag_names(flags),
            cause=cause_name(cause),
            value=point.scale(value),
            unit=point.unit,
            extra=extra,
        )


@dataclass(frozen=True)
class Status:
    ship: str
    unit: int
    header: Header
    points: tuple[PointStatus, ...]
    inputs: dict[str, bool]
    outputs: dict[str, bool]
    last_crash: str | None

    def point(self, name: str) -> PointStatus:
        points = {point.name: point for point in self.points}
        found = find_name(name, points)
        if found is None:
            raise InputError(f"This hub has no point '{name}'. {suggest(name, points)}")
        return points[found]

    def as_json(self) -> dict[str, Any]:
        document = asdict(self)
        return {"ship": self.ship, "unit": self.unit} | document.pop("header") | document
