"""Looks for a way to break the safety promises on a ship, by deterministic simulation."""

import math
import os
import random
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal

from alarmhub import firmware
from alarmhub.config import Config
from alarmhub.fields import Values
from alarmhub.linker import link
from alarmhub.transfer import Progress, ignore_progress
from hubsim.bench import Options
from hubsim.campaign.player import Played, Player
from hubsim.campaign.runs import Run, Runs
from hubsim.promises.record import Breach
from hubsim.runtime import interpreter_command

_HEAP_KIB = 6 * 1024
_WALKS_PER_SITUATION = 8
_MOST_FINDINGS_PER_PROMISE = 3

_player: Player


@dataclass(frozen=True)
class Finding:
    """A breach, shrunk. `runs` is how many broke that promise at that point."""

    run: Run
    document: Values
    breach: Breach
    runs: int


@dataclass(frozen=True)
class Campaign:
    plan: Runs
    seed: int
    played: list[tuple[Run, Played]]
    findings: list[Finding]
    # The systematic runs that a sample left out.
    left_out: int

    def broken_runs(self, promise: int) -> int:
        return sum(any(b.promise == promise for b in played.breaches) for _, played in self.played)

    @property
    def walks(self) -> int:
        return sum(not run.situation for run, _ in self.played)

    @property
    def simulated_s(self) -> float:
        return float(sum(run.document["duration"] for run, _ in self.played))


def run_campaign(
    config: Config,
    options: Options | None = None,
    seed: int = 1,
    walks: int | None = None,
    sample: int | None = None,
    progress: Progress = ignore_progress,
) -> Campaign:
    """With `sample`, only so many of the systematic runs are made, drawn by the seed."""
    plan = Runs(config)
    crossed = list(plan.crossed())
    runs = crossed
    if sample is not None and sample < len(crossed):
        runs = [crossed[n] for n in sorted(random.Random(seed).sample(range(len(crossed)), sample))]
    left_out = len(crossed) - len(runs)
    if walks is None:
        walks = math.ceil(_WALKS_PER_SITUATION * len(plan.situations) * len(runs) / len(crossed))
    runs += plan.walks(seed, walks)
    with _players(config, options or Options("cpython")) as pool:
        played = []
        for run, result in zip(runs, pool.map(_play, runs), strict=True):
            played.append((run, result))
            progress(len(played), len(runs))
        findings = list(pool.map(_shrink, _worth_shrinking(played)))
    return Campaign(plan, seed, played, findings, left_out)


def _worth_shrinking(played: list[tuple[Run, Played]]) -> list[Finding]:
    """For each promise, the simplest runs of the points at which it broke most often."""
    found: dict[tuple[int, str], list[tuple[Run, Breach]]] = {}
    for run, result in played:
        for key, breach in {(b.promise, b.point): b for b in result.breaches}.items():
            found.setdefault(key, []).append((run, breach))
    chosen: list[Finding] = []
    for (promise, _), runs in sorted(found.items(), key=lambda item: (item[0][0], -len(item[1]))):
        if sum(each.breach.promise == promise for each in chosen) < _MOST_FINDINGS_PER_PROMISE:
            run, breach = min(runs, key=lambda pair: len(pair[0].document["steps"]))
            chosen.append(Finding(run, run.document, breach, len(runs)))
    return chosen


@contextmanager
def _players(config: Config, options: Options) -> Iterator[ProcessPoolExecutor]:
    """They run the firmware joined as it is for the board, which also restarts much sooner."""
    # A missing runtime is to be an error here, and not the death of a worker.
    interpreter_command(options.runtime)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "hubfw.py").write_text(link(options.firmware_folder), "utf-8")
        (Path(folder) / "main.py").write_bytes(
            firmware.main_file(options.firmware_folder).read_bytes()
        )
        options = replace(options, firmware_folder=Path(folder), heap_kib=_HEAP_KIB)
        pool = ProcessPoolExecutor(os.cpu_count(), get_context("spawn"), _begin, (config, options))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _begin(config: Config, options: Options) -> None:
    global _player
    # Ctrl-C is the parent's to answer. The ship's process ends with its pipe.
    signal(SIGINT, SIG_IGN)
    _player = Player(config, options)


def _play(run: Run) -> Played:
    return _player.play(run.document, run.observed_s)


def _shrink(finding: Finding) -> Finding:
    document, breach = _player.shrink(finding.document, finding.breach.promise)
    return replace(finding, document=document, breach=breach)
