"""What the watchers are given: what was done, and what came out at the pins and on the line."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from alarmhub.errors import NoAnswerError
from hubfw.codes import Number
from hubfw.link.addresses import Discrete
from hubsim.scenario import Scenario, Step
from hubsim.simulation import Simulation

# A look takes this long, with a few events to fetch.
_LOOK_S = 0.45
_LOOK_IN_PAUSES_OF_S = 1.2


@dataclass(frozen=True)
class Breach:
    promise: int
    t: float
    point: str
    text: str

    def describe(self) -> str:
        return f"promise {self.promise} at {self.t:.2f} s: {self.point} {self.text}"


@dataclass(frozen=True)
class Look:
    """The points that showed an alarm, a fault or a warning, and where the valves truly stood."""

    start_s: float
    end_s: float
    showing: dict[str, set[str]]
    valves: dict[str, float]


@dataclass(frozen=True)
class Order:
    step: Step
    start_s: float
    end_s: float
    answered: bool


class Record:
    def __init__(self, simulation: Simulation, scenario: Scenario) -> None:
        self.simulation = simulation
        self.scenario = scenario
        self.looks: list[Look] = []
        self.orders: list[Order] = []
        # The log may then be lost at a restart, so it is fetched at every look.
        self.log_is_at_risk = simulation.logs_to_ram or any(
            step.kind == "set" and step.subject.casefold() == "fram" for step in scenario.steps
        )
        self._tripped_valves = {
            target.name
            for lock in scenario.config.settings["interlocks"].values()
            for target in lock["targets"]
            if lock["kind"] == "trip" and target.is_valve
        }

    def look_times_s(self) -> list[float]:
        """At the end of each pause between the steps, when most has come of the last one."""
        acts = [step.at for step in self.scenario.steps if step.kind in ("set", "press", "command")]
        pauses = pairwise([0, *acts, self.scenario.duration])
        return [end - _LOOK_S for start, end in pauses if end - start >= _LOOK_IN_PAUSES_OF_S]

    def look(self) -> None:
        simulation = self.simulation
        if simulation.notices[-1].kind != "scanning":
            return
        with suppress(NoAnswerError):
            start_s, hub = simulation.now, simulation.hub
            bits = hub.bus.read_discretes(hub.unit, Discrete.ALARMS, 3 * Number.END)
            points = simulation.config.directory.points
            showing = {
                kind: {p.name for n, p in points.items() if bits >> index * Number.END + n & 1}
                for index, kind in enumerate(("alarm", "fault", "warning"))
            }
            valves = {name: simulation.probe(name) for name in self._tripped_valves}
            self.looks.append(Look(start_s, simulation.now, showing, valves))
        if self.log_is_at_risk:
            simulation.collect()
