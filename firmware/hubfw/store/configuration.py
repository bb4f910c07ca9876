"""The compiled configuration in flash, and the one before it."""

import json
import os
import struct
from binascii import crc32

from hubfw.bootcode import at_boot
from hubfw.link.addresses import CONFIGURATION_HEADER, CONFIGURATION_MAGIC, CONFIGURATION_VERSION
from hubfw.spec import Spec
from hubfw.store.files import read_if_there, replace_if_different

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_CURRENT = "config.bin"
_PREVIOUS = "config.old"
_INCOMING = "config.new"
# The line's settings alone, so that a hub with no configuration still answers on it.
_LINE = "line.json"
_HEADER_BYTES = 22


def declared_identity(header: bytes, size: int) -> "int | None":
    """The CRC that a header promises, if it is one of ours and its lengths add up."""
    if len(header) < _HEADER_BYTES:
        return None
    magic, version, identity, plan, directory, source = struct.unpack_from(
        CONFIGURATION_HEADER, header
    )
    is_ours = magic == CONFIGURATION_MAGIC and version == CONFIGURATION_VERSION
    return identity if is_ours and size == _HEADER_BYTES + plan + directory + source else None


def is_whole(chunks: "list[bytes]", size: int) -> bool:
    checksum, skip = 0, _HEADER_BYTES
    header = b""
    for chunk in chunks:
        header += chunk[:skip]
        checksum = crc32(chunk[skip:], checksum)
        skip = max(0, skip - len(chunk))
    return declared_identity(header, size) == checksum


def _verified_identity(name: str) -> int:
    with open(name, "rb") as file:
        header = file.read(_HEADER_BYTES)
        checksum, size = 0, len(header)
        while chunk := file.read(512):
            checksum = crc32(chunk, checksum)
            size += len(chunk)
    if declared_identity(header, size) != checksum:
        raise ValueError(name)
    return checksum


class Configuration:
    """After the header come the plan, as lines of JSON; the directory; and the source."""

    def __init__(self, name: "str | None") -> None:
        """Raise OSError or ValueError for a file that is missing, damaged or too new."""
        self.name = name
        self.identity = self.directory_bytes = self.source_bytes = self.directory_at = 0
        if name:
            self.identity = _verified_identity(name)
            self._file = open(name, "rb")  # noqa: SIM115 (open for as long as the hub runs)
            plan_bytes, self.directory_bytes, self.source_bytes = struct.unpack(
                ">III", self.read(10, 12)
            )
            self.directory_at = _HEADER_BYTES + plan_bytes

    @at_boot
    def plan(self) -> Spec:
        if self.name:
            # Its first line says where the top table is.
            return Spec(self.fetch(self.fetch(0)), self.fetch)
        try:
            line = json.loads(read_if_there(_LINE))
        except (OSError, ValueError):
            line = None
        return Spec({"panel": {}, "modbus": line}, self.fetch)

    def fetch(self, place: int) -> "Any":
        self._file.seek(_HEADER_BYTES + place)
        return json.loads(self._file.readline())

    def read(self, at: int, count: int) -> bytes:
        self._file.seek(at)
        return self._file.read(count)

    @at_boot
    def keep_line(self) -> None:
        if self.name:
            replace_if_different(_LINE, self.plan()["line_settings"].encode())

    def replace(self, chunks: "list[bytes]") -> "Iterator[None]":
        """Write a new one, pausing for the scans. Until the last step, the old one holds."""
        with open(_INCOMING, "wb") as file:
            for chunk in chunks:
                file.write(chunk)
                yield
        _verified_identity(_INCOMING)
        yield
        # A damaged one must not take the place of the good one before it.
        if self.name == _CURRENT:
            os.rename(_CURRENT, _PREVIOUS)
        try:
            os.rename(_INCOMING, _CURRENT)
        except OSError:
            # There is no way back. The boot tries again, or falls back with a fault.
            pass


@at_boot
def load_configuration(failures: int) -> "tuple[Configuration, bool]":
    """Return the best one that has not failed to start, and whether that is the current one."""
    try:
        names = os.listdir()
        # A push got no further than its first rename.
        if _CURRENT not in names and _INCOMING in names:
            _verified_identity(_INCOMING)
            os.rename(_INCOMING, _CURRENT)
    except (OSError, ValueError):
        pass
    # One failure may have had nothing to do with the file.
    for name in (_CURRENT, _PREVIOUS)[max(0, failures - 1) :]:
        try:
            return Configuration(name), name == _CURRENT
        except (OSError, ValueError):
            pass
    return Configuration(None), False
