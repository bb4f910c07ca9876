"""Plays one run after another, each on a fresh hub and ship in the same process."""

from dataclasses import dataclass, replace
from typing import Any

from alarmhub import firmware
from alarmhub.client import Hub
from alarmhub.config import Config
from alarmhub.config.compiler import compile_config, identity_text
from alarmhub.directory import Directory
from alarmhub.fields import Report, Values
from alarmhub.status import Header
from hubsim.bench import Options
from hubsim.play import play_on, scenario_options
from hubsim.promises.record import Breach
from hubsim.runtime import WorldProcess
from hubsim.scenario import build_scenario
from hubsim.simulation import Simulation
from hubsim.timeline import OUTPUT_EVENTS, Entry


@dataclass(frozen=True)
class Observation:
    """The events, timed from the failure, and what each output was doing at the end."""

    events: list[Entry]
    outputs: dict[str, str]
    # The rest of the run's events, which tell what the panel's actions did.
    later: list[Entry]


@dataclass(frozen=True)
class Played:
    breaches: list[Breach]
    observation: Observation | None


class _KnownHub(Hub):
    """Every boot has the same names, and fetching them would take a tenth of a run."""

    def _directory_at(self, boot: int, header: Header) -> Directory:
        return self.directory(header)


class _Rerun(Simulation):
    def __init__(self, config: Config, options: Options, process: WorldProcess) -> None:
        self._process = process
        super().__init__(config, options)
        known = _KnownHub(self.hub.bus, self.hub.unit)
        known.remember(self._identity(), config.directory)
        self.hub = known

    def _identity(self) -> str:
        assert self.options.files
        return identity_text(self.options.files[firmware.CONFIGURATION_FILE])

    def _make_world(self) -> Any:
        return self._process

    def close(self) -> None:
        self._process.end_world()


class Player:
    def __init__(self, config: Config, options: Options) -> None:
        self._config = config
        self._options = replace(
            options, files={firmware.CONFIGURATION_FILE: compile_config(config)}
        )
        self._process = self._start()

    def _start(self) -> WorldProcess:
        options = self._options
        return WorldProcess(options.runtime, options.firmware_folder, options.heap_kib)

    def close(self) -> None:
        self._process.close()

    def play(self, document: Values, observed_s: tuple[float, float] | None = None) -> Played:
        scenario = build_scenario(document | {"config": "ship"}, Report("a run", ""), self._config)
        options = scenario_options(scenario, self._options)
        if options.runtime != "cpython":
            # MicroPython's heap breaks up, and then has no room for the next ship's FRAM.
            self.close()
            self._process = self._start()
        with _Rerun(self._config, options, self._process) as simulation:
            outcome = play_on(simulation, scenario)
            if observed_s is None:
                return Played(outcome.breaches, None)
            failed_s, until_s = observed_s
            log = [entry for entry in outcome.timeline if entry.event not in OUTPUT_EVENTS]
            events = [
                replace(e, t=e.t - failed_s) for e in log if failed_s - 0.03 <= e.t <= until_s
            ]
            later = [entry for entry in log if entry.t > until_s]
            # A lamp that a restart stops in a pause would seem to have stopped before.
            outputs = {name: simulation.mode(name, until_s - 1) for name in simulation.output_names}
        return Played(outcome.breaches, Observation(events, outputs, later))

    def shrink(self, document: Values, promise: int) -> tuple[Values, Breach]:
        """Leave out every step, and all the time at the end, that the breach does not need."""

        def breach_of(candidate: Values) -> Breach | None:
            return next((b for b in self.play(candidate).breaches if b.promise == promise), None)

        def cut_short(candidate: Values, breach: Breach) -> Values:
            end_s = min(candidate["duration"], round(breach.t + 2, 1))
            steps = [step for step in candidate["steps"] if step["at"] <= end_s]
            return candidate | {"duration": end_s, "steps": steps}

        breach = breach_of(document)
        assert breach, "a run repeats exactly"
        size = len(document["steps"])
        while size:
            if shorter := breach_of(candidate := cut_short(document, breach)):
                document, breach = candidate, shorter
            size //= 2
            for end in range(len(document["steps"]), 0, -size) if size else ():
                steps = document["steps"]
                candidate = document | {"steps": steps[: max(0, end - size)] + steps[end:]}
                if smaller := breach_of(candidate):
                    document, breach = candidate, smaller
        return document, breach
