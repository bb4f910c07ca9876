"""Packs a configuration into the file that the board loads: its plan, its names and its source."""

import json
import struct
import zlib

from alarmhub.config import Config
from alarmhub.config.plan import lower, make_plan
from alarmhub.fields import Report, Values
from hubfw.link.addresses import (
    CONFIGURATION_HEADER,
    CONFIGURATION_MAGIC,
    CONFIGURATION_VERSION,
    MAX_CONFIGURATION_BYTES,
    WINDOW_BYTES,
    Register,
)

__all__ = [
    "compile_config",
    "configuration_id",
    "identity_of",
    "identity_text",
    "lower",
    "make_plan",
]


def compile_config(config: Config) -> bytes:
    parts = (_lines(make_plan(config)), config.directory.pack(), zlib.compress(config.written, 9))
    body = b"".join(parts)
    lengths = [len(part) for part in parts]
    header = (CONFIGURATION_MAGIC, CONFIGURATION_VERSION, zlib.crc32(body), *lengths)
    image = struct.pack(CONFIGURATION_HEADER, *header) + body
    limits = (MAX_CONFIGURATION_BYTES, 2 * (Register.STORE - Register.DIRECTORY), WINDOW_BYTES)
    sizes = zip(
        ("all of it", "its names", "its text"), (len(image), *lengths[1:]), limits, strict=True
    )
    for what, size, limit in sizes:
        if size > limit:
            report = Report(config.source, "")
            report.add(
                (),
                f"compiled, {what} would take {size} bytes, and the limit is {limit}",
                "Shorten its comments, labels and conditions.",
            )
            report.raise_if_any()
    return image


def _lines(plan: Values) -> bytes:
    """As hubfw.spec reads it: each table of a list on a line of its own, and None left out."""
    first_line_bytes = 8
    written = bytearray()

    def place_of(value: object) -> int:
        line = json.dumps(value, separators=(",", ":")).encode() + b"\n"
        written.extend(line)
        return first_line_bytes + len(written) - len(line)

    def packed(value: object) -> object:
        if isinstance(value, dict):
            return {key: packed(item) for key, item in value.items() if item is not None}
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return [place_of(packed(item)) for item in value]
        return value

    top = place_of(packed(plan))
    return f"{top:<{first_line_bytes - 1}}\n".encode() + written


def configuration_id(image: bytes) -> int:
    return int(struct.unpack_from(CONFIGURATION_HEADER, image)[2])


def identity_text(image: bytes) -> str:
    """What a hub that runs it reports as `Header.configuration_id`."""
    return f"{configuration_id(image):08x}"


def identity_of(config: Config) -> str:
    return identity_text(compile_config(config))
