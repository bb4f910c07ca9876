"""The file system in the emulated chip's flash, and each erase and program that changes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from littlefs import LittleFS, UserContext

# Where a Pico's MicroPython keeps its files.
FILE_SYSTEM_START = 0xA0000
BLOCK_BYTES = 4096
_BLOCK_COUNT = 352
FILE_SYSTEM_END = FILE_SYSTEM_START + BLOCK_BYTES * _BLOCK_COUNT
_PAGE_BYTES = 256
_GEOMETRY: Any = {"block_size": BLOCK_BYTES, "block_count": _BLOCK_COUNT, "prog_size": _PAGE_BYTES}
# The flash chip's commands: page program, sector erase and block erase.
_CHANGED_BYTES = {0x02: _PAGE_BYTES, 0x20: BLOCK_BYTES, 0xD8: 16 * BLOCK_BYTES}


def file_system(files: dict[str, bytes]) -> bytes:
    volume = LittleFS(**_GEOMETRY)
    for name, content in files.items():
        if "/" in name:
            volume.makedirs(name.rpartition("/")[0], exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(content)
    return bytes(volume.context.buffer)


def files_in(content: bytes) -> dict[str, bytes]:
    """Raise LittleFSError if it does not mount."""
    volume = LittleFS(UserContext(buffer=bytearray(content)), mount=False, **_GEOMETRY)
    volume.mount()
    files = {}
    for folder, _, names in volume.walk("/"):
        for path in (f"{folder}/{name}".lstrip("/") for name in names):
            with volume.open(path, "rb") as file:
                files[path] = file.read()
    return files


@dataclass(frozen=True)
class Operation:
    """`result` is what stands at `offset` afterwards."""

    is_erase: bool
    offset: int
    result: bytes


class Flash:
    def __init__(self, mcu: Any) -> None:
        self.operations: list[Operation] = []
        self._mcu = mcu
        self._carry_out, mcu.ssi._apply_command = mcu.ssi._apply_command, self._command_ended

    def read(self) -> bytes:
        return bytes(self._mcu.flash[FILE_SYSTEM_START:FILE_SYSTEM_END])

    def write(self, content: bytes) -> None:
        """From the start of the file system, behind the firmware's back."""
        self._mcu.flash[FILE_SYSTEM_START : FILE_SYSTEM_START + len(content)] = content

    def _command_ended(self) -> None:
        command = bytes(self._mcu.ssi._tx_buffer)
        self._carry_out()
        if len(command) >= 4 and (size := _CHANGED_BYTES.get(command[0])):
            start = int.from_bytes(command[1:4]) // size * size
            result = bytes(self._mcu.flash[start : start + size])
            self.operations.append(Operation(size > _PAGE_BYTES, start - FILE_SYSTEM_START, result))


def power_cuts(before: bytes, operations: list[Operation]) -> Iterator[bytes]:
    """The flash as a power cut would leave it, halfway through each operation and after it."""
    content = bytearray(before)
    for operation in operations:
        for part in (operation.result[: len(operation.result) // 2], operation.result):
            content[operation.offset : operation.offset + len(part)] = part
            yield bytes(content)
