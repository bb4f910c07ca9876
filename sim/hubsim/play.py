"""Plays a scenario, and judges its expectations."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from alarmhub.errors import AlarmhubError, RefusedError
from hubsim.bench import Bench, Options
from hubsim.commands import COMMANDS
from hubsim.outputs import LONGEST_PAUSE_S, SETTLED_S, mode_at
from hubsim.promises import judge
from hubsim.promises.record import Breach, Order, Record
from hubsim.scenario import Scenario, Step
from hubsim.simulation import Simulation
from hubsim.timeline import Entry

_DEFAULT_WITHIN_S = 1
_CURVE_POINTS = 400
_DEFAULT_TOLERANCE = 0.5
# After these the hub forgets what it has not stored, so its events are fetched just before.
_RESTARTING = ("power", "hub")
_FETCH_AHEAD_S = 0.6
# What is only in RAM is fetched once more, as late as a few events can still be read.
_LAST_FETCH_AHEAD_S = 0.15


@dataclass(frozen=True)
class Verdict:
    step: Step
    passed: bool
    wanted: str
    seen: str

    def describe(self) -> str:
        return f"step {self.step.number} at {self.step.at:g} s: wanted {self.wanted}; {self.seen}"


@dataclass(frozen=True)
class Outcome:
    runtime: str
    timeline: list[Entry]
    verdicts: list[Verdict]
    # What was truly so on the ship, for the things that changed; empty unless asked for.
    curves: dict[str, list[tuple[float, float]]]
    # Empty unless the scenario asks for the promises to be watched.
    breaches: list[Breach] = field(default_factory=list)

    @property
    def failures(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if not verdict.passed]


def scenario_options(scenario: Scenario, base: Options | None = None) -> Options:
    settings = scenario.settings
    return replace(
        base or Options(),
        start=settings["start"],
        noise_counts=settings["noise_counts"],
        seed=settings["seed"],
        longest_stride_s=settings["longest_stride_s"],
        stride_percent=settings["stride_percent"],
        ticks_wrap_at_s=settings["ticks_wrap_at"],
    )


def play(
    scenario: Scenario,
    options: Options | None = None,
    every_edge: bool = False,
    draws: bool = False,
) -> Outcome:
    with Simulation(scenario.config, options or scenario_options(scenario)) as simulation:
        return play_on(simulation, scenario, every_edge, draws)


def play_on(
    simulation: Simulation, scenario: Scenario, every_edge: bool = False, draws: bool = False
) -> Outcome:
    verdicts: list[Verdict] = []
    over_the_line: list[tuple[float, Callable[[], None]]] = []
    record = Record(simulation, scenario)
    plan_actions(simulation, scenario)
    curves = _plan_curves(simulation, scenario.duration) if draws else {}
    for step in scenario.steps:
        forgets = record.log_is_at_risk or step.subject.casefold() == "power"
        if step.kind == "set" and step.subject.casefold() in _RESTARTING and forgets:
            over_the_line.append((step.at - _FETCH_AHEAD_S, simulation.collect))
            if record.log_is_at_risk and step.keys["to"] != "on":
                over_the_line.append((step.at - _LAST_FETCH_AHEAD_S, simulation.collect))
        elif step.kind == "check" and step.subject not in simulation.output_names:
            simulation.plan(step.at, partial(_probe, simulation, step, verdicts))
        elif step.kind in ("command", "read"):
            over_the_line.append((step.at, partial(_ask_and_note, record, step, verdicts)))
    if scenario.settings["promises"]:
        over_the_line += [(time_s, record.look) for time_s in record.look_times_s()]
    for at_s, use_line in sorted(over_the_line, key=lambda item: item[0]):
        simulation.run_until(at_s)
        use_line()
    simulation.run_until(scenario.duration + SETTLED_S)
    # The scan at the very end writes its pins a few milliseconds after it began.
    end_s = scenario.duration + 0.02
    timeline = [entry for entry in simulation.timeline() if entry.t <= end_s]
    for step in scenario.steps:
        if step.kind in ("expect", "forbid"):
            verdicts.append(_judge_event(step, timeline, end_s))
        elif step.kind == "check" and step.subject in simulation.output_names:
            verdicts.append(_judge_output(step, simulation))
    breaches = judge(record) if scenario.settings["promises"] else []
    if every_edge:
        timeline = [entry for entry in simulation.timeline(every_edge) if entry.t <= end_s]
    verdicts.sort(key=lambda verdict: verdict.step.number)
    changed = {name: points for name, points in curves.items() if len({v for _, v in points}) > 1}
    return Outcome(simulation.options.runtime, timeline, verdicts, changed, breaches)


def _act(bench: Bench, step: Step) -> None:
    """Carry out a `set` or a `press`."""
    if step.kind == "press":
        bench.press(step.subject)
    elif step.keys["over"]:
        bench.ramp(step.subject, step.keys["to"], step.keys["over"])
    else:
        bench.set(step.subject, step.keys["to"])


def plan_actions(bench: Bench, scenario: Scenario) -> None:
    for step in scenario.steps:
        if step.kind in ("set", "press"):
            bench.plan(step.at, partial(_act, bench, step))


def _plan_curves(bench: Bench, duration_s: float) -> dict[str, list[tuple[float, float]]]:
    drawn = ("temperature_zone", "valve", "value")
    curves: dict[str, list[tuple[float, float]]] = {
        point.name: [] for point in bench.config.directory.points.values() if point.kind in drawn
    }

    def sample() -> None:
        for name, points in curves.items():
            points.append((bench.now, round(bench.probe(name), 2)))

    for index in range(_CURVE_POINTS + 1):
        bench.plan(duration_s * index / _CURVE_POINTS, sample)
    return curves


def _compare(step: Step, value: object, words: tuple[str, ...] = ()) -> Verdict:
    wanted, tolerance = step.keys["is"], step.keys["tolerance"]
    if isinstance(wanted, int | float) and isinstance(value, int | float):
        passed = abs(value - wanted) <= (_DEFAULT_TOLERANCE if tolerance is None else tolerance)
        seen = f"{value:.5g}"
    else:
        words = words or (str(value),)
        passed, seen = wanted in words, ", ".join(words)
    return Verdict(step, passed, f"{step.subject} {wanted}", f"it was {seen}")


def _probe(simulation: Simulation, step: Step, verdicts: list[Verdict]) -> None:
    verdicts.append(_compare(step, simulation.probe(step.subject)))


def _ask_and_note(record: Record, step: Step, verdicts: list[Verdict]) -> None:
    start_s = record.simulation.now
    own = _ask(record.simulation, step)
    verdicts += own
    if step.kind == "command":
        record.orders.append(Order(step, start_s, record.simulation.now, answered=not own))


def _ask(simulation: Simulation, step: Step) -> list[Verdict]:
    try:
        if step.kind == "read":
            point = simulation.hub.point(step.subject)
            return [_compare(step, point.value, (point.state, *point.flags))]
        COMMANDS[step.subject].method(simulation.hub, *step.keys["arguments"])
    except RefusedError:
        pass  # The hub logs it, and `expect = "refused"` can ask for it.
    except AlarmhubError as error:
        return [Verdict(step, False, f"an answer to {step.kind} {step.subject}", str(error))]
    return []


def _judge_event(step: Step, timeline: list[Entry], end_s: float) -> Verdict:
    point, cause = step.keys["point"], step.keys["cause"]
    times = [
        entry.t
        for entry in timeline
        if entry.event == step.subject and point in (None, entry.point)
        if cause in (None, entry.cause)
    ]
    if step.kind == "expect":
        within_s = step.keys["within"]
        until_s = step.at + (_DEFAULT_WITHIN_S if within_s is None else within_s)
    else:
        until_s = end_s if step.keys["until"] is None else step.keys["until"]
    inside = [time_s for time_s in times if step.at <= time_s <= until_s + 1e-6]
    what = " ".join(filter(None, (step.subject, point, cause and f"({cause})")))
    wanted = f"{'no ' if step.kind == 'forbid' else ''}{what} from {step.at:g} to {until_s:.6g} s"
    listed = ", ".join(f"{time_s:g}" for time_s in (inside or times)[:5])
    seen = f"it came at {listed} s" if times else "it never came"
    return Verdict(step, bool(inside) == (step.kind == "expect"), wanted, seen)


def _judge_output(step: Step, simulation: Simulation) -> Verdict:
    wanted, until_s = step.keys["is"], step.keys["until"] or step.at
    changes = simulation.changes(step.subject)
    seen = [(step.at, mode_at(changes, step.at))]
    seen += [change for change in changes if step.at < change[0] <= until_s]
    if wanted == "pulsing" and seen[-1][1] == "off" and len(seen) > 1:
        # Pulses that are stopped during a pause seem to have stopped when the pause began.
        seen = seen[:-1] if seen[-1][0] > until_s - LONGEST_PAUSE_S else seen
    wrong = next((change for change in seen if change[1] != wanted), None)
    time_s, mode = wrong or seen[0]
    return Verdict(step, not wrong, f"{step.subject} {wanted}", f"it was {mode} at {time_s:.6g} s")
