"""Installs the firmware and a configuration on a board, through mpremote."""

import hashlib
import json
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from alarmhub.build import MODULE_FILE, firmware_files
from alarmhub.client import Hub
from alarmhub.config import Config
from alarmhub.config.compiler import compile_config, configuration_id
from alarmhub.errors import AlarmhubError, InputError, NoAnswerError, PortError
from alarmhub.firmware import CONFIGURATION_FILE
from alarmhub.status import Header
from hubfw.codes import OLDEST_RUNTIME
from hubfw.link.addresses import CONFIGURATION_HEADER

MICROPYTHON_USB = (0x2E8A, 0x0005)  # Vendor and product.
# Files arrive under this ending, and get their names only when all have been verified.
_DRAFT = ".part"
_INCOMING = "config.new"
_PATIENCES_FOR_A_COPY = 6
# MicroPython's numbers for the Thumb processors, each of which runs the RP2040's code.
_ARM_ARCHITECTURES = range(4, 9)

# These run on the board. `held` is the identity of its configuration, if that is whole.
_SURVEY = f"""
import binascii, json, struct, sys
try:
    with open({CONFIGURATION_FILE!r}, "rb") as file:
        image = file.read()
    held = struct.unpack_from({CONFIGURATION_HEADER!r}, image)[2]
    if held != binascii.crc32(image[{struct.calcsize(CONFIGURATION_HEADER)}:]):
        held = None
except Exception:
    held = None
runtime = sys.implementation
print(json.dumps([sys.platform, runtime.version[:2], getattr(runtime, "_mpy", 0), held]))
"""
_CHECKSUMS = """
import binascii, hashlib, json
sums = {{}}
for name in {names!r}:
    digest = hashlib.sha256()
    with open(name + {draft!r}, "rb") as file:
        while piece := file.read(1024):
            digest.update(piece)
    sums[name] = binascii.hexlify(digest.digest()).decode()
print(json.dumps(sums))
"""
# A folder of sources would be imported in place of the module, so it is put aside.
_RENAME = """
import os
for old, new in {renames!r}:
    os.rename(old, new)
names, aside = os.listdir(), "hubfw"
while aside in names:
    aside += ".old"
if "hubfw" in names:
    os.rename("hubfw", aside)
"""
_RESTART = "import time, machine; time.sleep_ms(200); machine.reset()"


class Flasher:
    def __init__(
        self,
        port: str,
        tell: Callable[[str], None],
        patience_s: float = 20,
        despite_alarms: bool = False,
        before: Callable[[Hub], None] = lambda _: None,
    ) -> None:
        """`before` is given a hub that is still on watch, and may raise to leave it so."""
        self._port = port
        self._tell = tell
        self._patience_s = patience_s
        self._despite_alarms = despite_alarms
        self._before = before

    def flash(self, config: Config | None = None) -> Header:
        """With no `config` the board keeps its own. It can be repeated after any interruption."""
        files = firmware_files() | ({_INCOMING: compile_config(config)} if config else {})
        was_on_watch = self._leave_watch()
        try:
            *runtime, held = self._ask(_SURVEY, retries=True)
            refusal = _refusal(files, held, *runtime)
            identity = 0 if refusal else self._install(files, held)
        except BaseException:
            if was_on_watch:
                self._tell("The hub may be OFF WATCH. Run this again, or cycle its power.")
            raise
        if refusal:
            if was_on_watch:
                self._restart()
            raise refusal
        self._tell("Verified. Restarting the board.")
        # If the board has restarted by itself, the hub answers all the same.
        with suppress(NoAnswerError):
            self._restart()
        header = self._await_hub()
        if header.configuration_id != f"{identity:08x}":
            raise AlarmhubError(
                "The hub answers, but not on this configuration. See 'alarmhub status'."
            )
        return header

    def _open(self) -> Hub:
        hub = Hub.open(self._port, parity="none")
        hub.bus.timeout_s, hub.bus.attempts = self._patience_s / 20, 2
        return hub

    def _leave_watch(self) -> bool:
        """A running hub ignores Ctrl-C and has its watchdog on, so it is asked to step aside."""
        with self._open() as hub:
            try:
                header = hub.header()
            except PortError:
                raise
            except NoAnswerError:
                return False
            self._before(hub)
            hub.enter_service(self._despite_alarms)
        self._tell("The hub has left its watch.")
        if not header.stored_events:
            self._tell("It has no working FRAM, so its log starts over.")
        time.sleep(self._patience_s / 10)
        return True

    def _install(self, files: dict[str, bytes], held: int | None) -> int:
        """Return the identity of the configuration that the board then has."""
        identity = configuration_id(files[_INCOMING]) if _INCOMING in files else held or 0
        self._tell(f"Copying {sum(map(len, files.values())) // 1024} KiB.")
        self._copy(files)
        # Each rename is one step on littlefs, and the board boots between any two of them.
        renames = [(name + _DRAFT, name) for name in files]
        # Neither a damaged one nor a second copy may take the place of the fallback.
        if held not in (None, identity):
            renames.append((CONFIGURATION_FILE, "config.old"))
        if _INCOMING in files:
            renames.append((_INCOMING, CONFIGURATION_FILE))
        self._mpremote("exec", _RENAME.format(renames=renames))
        return identity

    def _copy(self, files: dict[str, bytes]) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            for name, content in files.items():
                (Path(scratch) / name).write_bytes(content)
                self._mpremote("fs", "cp", str(Path(scratch) / name), f":{name}{_DRAFT}")
        found = self._ask(_CHECKSUMS.format(names=list(files), draft=_DRAFT))
        if found != {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}:
            raise AlarmhubError("The files on the board differ from those sent. Run this again.")

    def _restart(self) -> None:
        self._mpremote("exec", "--no-follow", _RESTART)

    def _ask(self, script: str, retries: bool = False) -> Any:
        said = self._mpremote("exec", script, retries=retries)
        try:
            return json.loads(said)
        except ValueError as error:
            raise AlarmhubError(
                f"The board's answer was not understood: {said[:80]!r}. If it has a boot.py that "
                "prints, remove that. Then run this again."
            ) from error

    def _mpremote(self, *arguments: str, retries: bool = False) -> str:
        """With `retries` it waits for a USB port that is coming back after a restart."""
        deadline_s = time.monotonic() + self._patience_s * retries
        while True:
            worked, last_line = self._run_mpremote(arguments)
            if worked:
                return last_line
            if time.monotonic() >= deadline_s:
                raise NoAnswerError(
                    f"mpremote failed on {self._port}: {last_line}\n"
                    "Check that this is the board's own USB port, that it has MicroPython, and "
                    "that nothing else has it open. Then run this again."
                )
            time.sleep(1)

    def _run_mpremote(self, arguments: tuple[str, ...]) -> tuple[bool, str]:
        command = [sys.executable, "-m", "mpremote", "connect", self._port, *arguments]
        # Some of its reads wait for ever on a board that has fallen silent.
        limit_s = _PATIENCES_FOR_A_COPY * self._patience_s
        try:
            result = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=limit_s
            )
        except subprocess.TimeoutExpired:
            return False, f"it had not finished after {limit_s:g} s"
        lines = (result.stdout + result.stderr).strip().splitlines() or [""]
        return not result.returncode, lines[-1]

    def _await_hub(self) -> Header:
        deadline_s = time.monotonic() + 2 * self._patience_s
        # Until the board restarts, what is sent would go to its prompt.
        time.sleep(self._patience_s / 5)
        while True:
            try:
                with self._open() as hub:
                    return hub.header()
            except NoAnswerError as error:
                if time.monotonic() >= deadline_s:
                    raise NoAnswerError(
                        f"The files are installed, but no hub answers on {self._port}. "
                        "Unplug the board, plug it in again, and try 'alarmhub status'."
                    ) from error
                time.sleep(1)


def _refusal(files: dict[str, bytes], held: int | None, *runtime: Any) -> AlarmhubError | None:
    if problem := _runtime_problem(files[MODULE_FILE], *runtime):
        return AlarmhubError(f"{problem} Nothing was changed.")
    if _INCOMING not in files and held is None:
        return InputError("The board has no configuration to keep. Give --config.")
    return None


def _runtime_problem(module: bytes, platform: str, version: list[int], mpy: int) -> str | None:
    """`mpy` is `sys.implementation._mpy`: the .mpy version, its sub-version, and the processor."""
    runs = f"The board runs MicroPython {version[0]}.{version[1]} on {platform}"
    replace = "Hold BOOTSEL while plugging it in, and copy such a .uf2 to it."
    if platform != "rp2" or tuple(version) < OLDEST_RUNTIME:
        oldest = ".".join(map(str, OLDEST_RUNTIME))
        return f"{runs}, and the hub needs {oldest} or later on an RP2040 or RP2350. {replace}"
    if mpy >> 10 & 0xF not in _ARM_ARCHITECTURES:
        return f"{runs}, and the hub needs a build for its Arm cores. {replace}"
    if (mpy & 0xFF, mpy >> 8 & 3) != (module[1], module[2] & 3):
        return (
            f"{runs}, which cannot load what this computer's mpy-cross compiles. "
            f"Run: pip install 'mpy-cross=={version[0]}.{version[1]}.*'."
        )
    return None
