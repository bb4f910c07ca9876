"""A simulated hub on its ship, seen from outside: set things, pass time, watch pins and lines."""

import heapq
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Self

from alarmhub import firmware
from alarmhub.config import Config, load_config
from alarmhub.config.compiler import compile_config
from alarmhub.errors import InputError, find_name, suggest
from hubfw.codes import STARTUP_MS
from hubsim.controls import Controls, Setting
from hubsim.outputs import Change, Edge, fold_pulses, mode_at, plain_changes
from hubsim.runtime import HEAP_KIB, WorldProcess, default_runtime
from hubsim.wiring import make_wiring
from hubsim.world.pace import DEFAULT_LONGEST_STRIDE_US, DEFAULT_STRIDE_PERCENT
from hubsim.world.processor import TICKS_PERIOD

_BOOT_LIMIT_US = 30_000_000
_RUNTIME_VERSION = (1, 25, 0)


@dataclass(frozen=True)
class Options:
    runtime: str = field(default_factory=default_runtime)
    # How things stand before the hub is switched on.
    start: dict[str, Setting] = field(default_factory=dict)
    noise_counts: int = 0
    seed: int = 1
    # The most time that passes between two scans on a quiet ship. 0 runs every scan.
    longest_stride_s: float = DEFAULT_LONGEST_STRIDE_US / 1e6
    # Both tick counters wrap at about this time, so that every scenario crosses a wrap.
    ticks_wrap_at_s: float = 30
    # In place of the compiled configuration alone.
    files: dict[str, bytes] | None = None
    # Another firmware to try, such as a changed copy.
    firmware_folder: Path = field(
        default_factory=lambda: Path(os.environ.get("ALARMHUB_FIRMWARE", firmware.FOLDER))
    )
    runtime_version: tuple[int, int, int] = _RUNTIME_VERSION
    # MicroPython's heap, which the firmware shares with the ship's model.
    heap_kib: int = HEAP_KIB
    # A stride is also at most this share of the time since anything changed.
    stride_percent: float = DEFAULT_STRIDE_PERCENT


@dataclass(frozen=True)
class Notice:
    """`kind` is scanning, halted, prompt (main.py ended) or console (it printed)."""

    t: float
    kind: str
    text: str


class Bench:
    """Times are seconds from the moment the hub is first on watch."""

    def __init__(self, config: Config | str, options: Options | None = None) -> None:
        self.config = load_config(config) if isinstance(config, str) else config
        self.options = options or Options()
        self.wiring = make_wiring(self.config)
        self.controls = Controls(self.wiring)
        self.heard: dict[str, bytearray] = defaultdict(bytearray)
        self._pulses = {coil["name"]: coil["pulses"] for coil in self.wiring["coils"]}
        self._edges: dict[str, list[tuple[int, bool]]] = {name: [] for name in self._pulses}
        self._notices: list[tuple[int, str, str]] = []
        self._planned: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()
        self._now_us = self._zero_us = 0
        self._world = self._make_world()
        try:
            self._switch_on()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._world.close()

    @property
    def now(self) -> float:
        return self._seconds(self._now_us)

    @property
    def notices(self) -> list[Notice]:
        return [Notice(self._seconds(at_us), kind, text) for at_us, kind, text in self._notices]

    @property
    def output_names(self) -> list[str]:
        return list(self._edges)

    def set(self, name: str, value: Setting) -> None:
        self._world.ask(["set", *self.controls.resolve(name, value)])

    def press(self, button: str) -> None:
        """It springs back after 0.3 s."""
        self._world.ask(["set", self.controls.button(button), "pressed"])

    def follow(self, name: str, points: list[tuple[float, float]]) -> None:
        """Make a measured value follow straight lines between (time, value) points."""
        track = [(self._microseconds(time_s), value) for time_s, value in points]
        self._world.ask(["set", self.controls.find(name).device, track])

    def ramp(self, name: str, to: float, over_s: float) -> None:
        self.follow(name, [(self.now, self.probe(name)), (self.now + over_s, to)])

    def probe(self, name: str) -> Any:
        """What is truly so on the ship, whatever the hub believes."""
        return self._world.ask(["probe", self.controls.find(name).device])

    def measure(self) -> dict[str, Any]:
        """Counters of the simulated board. The longest gap between scans starts anew."""
        return dict(self._world.ask(["measure"]))

    def heap(self) -> tuple[int, int]:
        """Bytes used and free, under MicroPython."""
        used, free = self._world.ask(["heap"])
        return used, free

    def largest_free_block(self) -> int:
        """In bytes, under MicroPython. It shrinks as the heap breaks up."""
        return int(self._world.ask(["largest_free_block"]))

    def storage(self) -> dict[str, bytes]:
        """The files in flash, and "fram". Give them as `Options.files` to carry on from here."""
        return {
            name: bytes.fromhex(data) for name, data in self._world.ask(["read_storage"]).items()
        }

    def cut_power_in(self, stores: int) -> None:
        """Let so many FRAM bytes and file operations through, and then drop the power a moment."""
        self._world.ask(["cut_power_in", stores])

    def send(self, line: str, data: bytes, gap_s: float = 0, is_a_change: bool = True) -> float:
        names = [spec["name"] for spec in self.wiring["lines"]]
        if line not in names:
            raise InputError(f"There is no line {line!r}. {suggest(line, names)}")
        message = ["send", line, data.hex(), round(gap_s * 1e6), is_a_change]
        return self._seconds(self._world.ask(message))

    def character_s(self, line: str) -> float:
        spec = next(spec for spec in self.wiring["lines"] if spec["name"] == line)
        baud, bits, parity, stop_bits = spec["settings"]
        return float((1 + bits + (parity is not None) + stop_bits) / baud)

    def plan(self, at_s: float, action: Callable[[], None]) -> None:
        """Do something at its exact time, even in the middle of a serial exchange."""
        heapq.heappush(self._planned, (self._microseconds(at_s), next(self._order), action))

    def advance(self, until_s: float, stop_on: str = "") -> None:
        """Pass time. `stop_on` ends it early: at a "boot", or when a named line has a reply."""
        until_us = self._microseconds(until_s)
        while True:
            while self._planned and self._planned[0][0] <= self._now_us:
                heapq.heappop(self._planned)[2]()
            target_us = min(until_us, self._planned[0][0]) if self._planned else until_us
            if target_us <= self._now_us:
                return
            self._run(target_us, stop_on)
            if self._now_us < target_us:
                return

    def output(self, name: str) -> str:
        found = find_name(name, self._edges)
        if found is None:
            raise InputError(f"This ship has no output '{name}'. {suggest(name, self._edges, 30)}")
        return found

    def edges(self, name: str) -> list[Edge]:
        return [(self._seconds(at_us), on) for at_us, on in self._edges[self.output(name)]]

    def is_on(self, name: str) -> bool:
        edges = self._edges[self.output(name)]
        return bool(edges) and edges[-1][1]

    def forget_edges_before(self, time_s: float) -> None:
        """For a bench that runs without end."""
        for edges in self._edges.values():
            if len(edges) > 2 and edges[2][0] < self._microseconds(time_s):
                del edges[:2]

    def changes(self, name: str) -> list[Change]:
        edges = self.edges(name)
        pulses = self._pulses[self.output(name)]
        return fold_pulses(edges, self.now) if pulses else plain_changes(edges)

    def mode(self, name: str, at_s: float | None = None) -> str:
        """Return "off", "on" or "pulsing". For the present it is sure once it has lasted 2 s."""
        return mode_at(self.changes(name), self.now if at_s is None else at_s)

    def _seconds(self, at_us: int) -> float:
        return (at_us - self._zero_us) / 1e6

    def _microseconds(self, time_s: float) -> int:
        return self._zero_us + round(time_s * 1e6)

    def _make_world(self) -> Any:
        return WorldProcess(
            self.options.runtime, self.options.firmware_folder, self.options.heap_kib
        )

    def _switch_on(self) -> None:
        options = self.options
        files = options.files
        if files is None:
            files = {firmware.CONFIGURATION_FILE: compile_config(self.config)}
        wrap_in_us = round(options.ticks_wrap_at_s * 1e6) + 1000 * STARTUP_MS
        setup = {
            "main": str(firmware.main_file(options.firmware_folder)),
            "wiring": self.wiring,
            "files": {name: data.hex() for name, data in files.items()},
            "options": {
                "noise_counts": options.noise_counts,
                "seed": options.seed,
                "longest_stride_us": round(options.longest_stride_s * 1e6),
                "stride_percent": options.stride_percent,
                "ticks_at_boot_us": 1000 * TICKS_PERIOD - wrap_in_us,
                "runtime_version": options.runtime_version,
            },
        }
        self._world.ask(setup)
        for name, value in options.start.items():
            self.set(name, value)
        self._run(_BOOT_LIMIT_US, "boot")
        self._zero_us = self._now_us + 1000 * STARTUP_MS
        self.advance(0)

    def _run(self, until_us: int, stop_on: str) -> None:
        report = self._world.ask(["run", until_us, stop_on])
        self._now_us = report["now_us"]
        self._notices += [tuple(notice) for notice in report["notices"]]
        for at_us, name, on in report["edges"]:
            self._edges[name].append((at_us, on))
        for line, data in report["heard"].items():
            self.heard[line] += bytes.fromhex(data)
