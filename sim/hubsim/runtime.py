"""Finds an interpreter for the firmware, and talks to the process that runs it."""

import importlib.util
import json
import os
import select
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from alarmhub import firmware
from alarmhub.errors import AlarmhubError, InputError

RUNTIME_TITLES = {"micropython": "MicroPython", "cpython": "CPython"}
RUNTIMES = tuple(RUNTIME_TITLES)
_SIMULATOR_FOLDER = Path(__file__).parent.parent
# Room for the ship's model and a recording as well as the firmware.
HEAP_KIB = 32 * 1024
# A loop in the firmware that touches no hardware never hands the clock back.
PATIENCE_S = 120.0


def _micropython_command() -> list[str] | None:
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-P", "-m", "micropython_unix"]
    found = shutil.which("micropython")
    return [found] if found else None


def default_runtime() -> str:
    return "micropython" if _micropython_command() else "cpython"


def interpreter_command(runtime: str, heap_kib: int = HEAP_KIB) -> list[str]:
    if runtime == "cpython":
        return [sys.executable, "-I", "-S"]
    command = _micropython_command()
    if command is None:
        raise InputError(
            "MicroPython is not installed. Put a 'micropython' on PATH, or use --runtime cpython."
        )
    return [*command, "-X", f"heapsize={heap_kib}K"]


class WorldProcess:
    def __init__(self, runtime: str, firmware_folder: Path, heap_kib: int = HEAP_KIB) -> None:
        script = _SIMULATOR_FOLDER / "hubsim" / "world" / "start.py"
        command = [
            *interpreter_command(runtime, heap_kib),
            script,
            firmware.FOLDER,
            _SIMULATOR_FOLDER,
            firmware_folder,
        ]
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (open until close())
        # In a session of its own, so that Ctrl-C reaches the host and not the firmware.
        self._process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            start_new_session=True,
        )

    def ask(self, message: object) -> Any:
        stdout = self._process.stdout
        assert stdout
        line = b""
        try:
            self._send(message)
            # Windows cannot wait on a pipe, and there a stuck firmware needs Ctrl-C.
            if os.name == "posix" and not select.select([stdout], [], [], PATIENCE_S)[0]:
                raise OSError("stuck")
            line = stdout.readline()
            return json.loads(line)
        except (OSError, ValueError) as error:
            self._process.kill()
            self._errors.seek(0)
            said = (line + stdout.read() + self._errors.read()).decode(errors="replace")
            raise AlarmhubError(f"The simulator stopped:\n{said[-2000:] or error}") from error

    def end_world(self) -> None:
        """The process then takes the set-up of another."""
        with suppress(OSError):
            self._send([])

    def _send(self, message: object) -> None:
        text, stdin = json.dumps(message).encode(), self._process.stdin
        assert stdin
        stdin.write(b"%09d" % len(text) + text)
        stdin.flush()

    def close(self) -> None:
        if self._errors.closed:
            return
        self._process.kill()
        self._process.communicate()
        self._errors.close()
