"""Acts on a simulated ship for one case of a trial, and judges what its pins then do."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from alarmhub.errors import AlarmhubError
from alarmhub.wording import spaced
from hubsim.bench import Options
from hubsim.controls import Setting
from hubsim.outputs import SETTLED_S
from hubsim.simulation import Simulation
from hubsim.trial.cases import Case, Check, Result, Step
from hubsim.world.pace import SCAN_US, Pace

# For a contact's debounce or a serial order, and the scans after it.
PROMPT_S = 0.3
_PROMPT_DEBOUNCE_S = 0.1
_BUTTON_S = 0.5
# A supervised contact is believed to be mended only after this.
_STEADY_S = 0.55
_LOOK_EVERY_S = 4
# A hub logs 30 alarms and faults of a point at once, and then one in two minutes.
_EVENTS_BEFORE_A_REST = 16
_REST_PER_EVENT_S = 120


class Rig:
    def __init__(self, simulation: Simulation, steps: list[Step]) -> None:
        self.simulation = simulation
        self.settings = settings = simulation.config.settings
        self.steps = steps
        self.began_s = 0.0
        # The interlocks whose alarm has been seen. It is not logged again while it stands.
        self.raised: set[str] = set()
        self._before: dict[str, str] = {}
        ordered = (*settings["valves"].values(), *settings["outputs"].values())
        self._needs_heartbeat = any(table["on_host_loss"] != "hold" for table in ordered)
        self._heard_at_s: float | None = None
        self._rested_for: Counter[str] = Counter()
        self._extra_debounce_s = settings["loops"]["debounce_s"] - _PROMPT_DEBOUNCE_S
        self._supervised = {pin.name for pin in simulation.config.pins if pin.supervised}
        self._slow_contacts = self._supervised if self._extra_debounce_s > 0 else set()

    def step(self, action: str) -> None:
        """Begin a step. Its checks are timed from here."""
        self.steps.append(Step(action))
        self.began_s = self.simulation.now
        self._before = {name: self.simulation.mode(name) for name in self.simulation.output_names}

    def do(self, action: str, name: str, value: Setting) -> None:
        self.step(action)
        self.simulation.set(name, value)
        self._await_belief(name)
        if name in self._supervised and value in ("off", False, "normal"):
            self.wait(_STEADY_S)

    def press(self, pin: Pin) -> None:
        self.step(f"Press {pin.name}")
        if pin.name in self._slow_contacts:
            self.simulation.set(pin.name, "on")
            self._await_belief(pin.name)
        self.simulation.press(pin.name)
        self.wait(_BUTTON_S + (_STEADY_S + self._extra_debounce_s) * (pin.name in self._supervised))

    def _await_belief(self, device: str) -> None:
        """A long debounce of a supervised contact is not charged to what follows from it."""
        if device in self._slow_contacts:
            self.wait(self._extra_debounce_s)
            self.began_s += self._extra_debounce_s

    def order(self, give: Callable[[], None]) -> None:
        give()
        self._heard_at_s = self.simulation.now

    def wait(self, duration_s: float) -> None:
        self.wait_until(self.simulation.now + duration_s - self.began_s)

    def wait_until(self, after_s: float) -> None:
        """Until so long after the step began."""
        every_s = self.settings["modbus"]["host_timeout_s"] / 2
        while self._needs_heartbeat and self._heard_at_s is not None:
            if self._heard_at_s + every_s >= self.began_s + after_s:
                break
            self.simulation.run_until(self._heard_at_s + every_s)
            self.order(self.simulation.hub.heartbeat)
        self.simulation.run_until(self.began_s + after_s)

    def rest(self, point: str) -> None:
        """Wait, if the hub would otherwise soon take the trial for a chattering input."""
        unpaid = len(self.simulation.events(point=point)) - self._rested_for[point]
        if unpaid > _EVENTS_BEFORE_A_REST:
            self._rested_for[point] += unpaid
            self.wait(unpaid * _REST_PER_EVENT_S)

    def latest_s(self, within_s: float) -> float:
        """The simulator skips scans on a quiet ship, so a long timer can end a stride late."""
        pace = Pace(round(1e6 * self.simulation.options.longest_stride_s))
        stride_us = pace.stride_us(round(1e6 * within_s))
        return within_s + (stride_us / 1e6 if stride_us >= 2 * SCAN_US else 0)

    def judge(self, wanted: str, passed: bool, seen: str = "") -> None:
        self.steps[-1].checks.append(Check(wanted, passed, seen))

    def expect(self, pin: Pin | None, on: bool, within_s: float, not_before_s: float = 0) -> None:
        """An output that is not fitted is passed over."""
        if pin is None:
            return
        within_s = self.latest_s(within_s)
        self.wait_until(within_s)
        times_s = [time_s for time_s, level in self.edges(pin.name) if level == on]
        self._timed(
            f"{pin.name} {'comes on' if on else 'goes off'}", times_s, within_s, not_before_s
        )

    def expect_event(
        self,
        event: str,
        point: str | None,
        within_s: float,
        cause: str | None = None,
        not_before_s: float = 0,
    ) -> None:
        within_s = self.latest_s(within_s)
        # An event is reported once the scan after it has stored it.
        self.wait_until(within_s + 0.1)
        times_s = self._logged_s(event, point, cause)
        self._timed(_is_logged(event, point, cause), times_s, within_s, not_before_s)

    def await_event(self, event: str, point: str, within_s: float) -> None:
        """As `expect_event`, for the end of something long: it goes on once that has come."""
        for after_s in range(_LOOK_EVERY_S, int(within_s), _LOOK_EVERY_S):
            self.wait_until(after_s)
            if times_s := self._logged_s(event, point):
                self._timed(_is_logged(event, point), times_s, within_s, 0)
                return
        self.expect_event(event, point, within_s)

    def expect_off(self, what: str, pins: Iterable[Pin | None], since_s: float = 0) -> None:
        """None of these has been on, from so long after the step began until now."""
        names = [pin.name for pin in pins if pin]
        lit = [name for name in names if self._has_been_on(name, since_s)]
        if names:
            self.judge(what, not lit, f"{', '.join(lit)} on" if lit else "")

    def edges(self, output: str) -> list[tuple[float, bool]]:
        """Those of this step, timed from its start."""
        return [
            (t - self.began_s, on) for t, on in self.simulation.edges(output) if t >= self.began_s
        ]

    def observe(self) -> None:
        """Put this step in the cause-and-effect matrix."""
        self.wait(SETTLED_S + 0.5)
        now = {name: self.simulation.mode(name) for name in self._before}
        self.steps[-1].effects = {
            name: mode if mode != self._before[name] else "briefly"
            for name, mode in now.items()
            if mode != self._before[name] or (mode != "pulsing" and self.edges(name))
        }

    def _has_been_on(self, output: str, since_s: float) -> bool:
        return self.simulation.is_on(output) or any(t > since_s for t, _ in self.edges(output))

    def _logged_s(self, event: str, point: str | None, cause: str | None = None) -> list[float]:
        return [
            max(0, entry.t - self.began_s)
            for entry in self.simulation.events(event, point=point)
            if entry.t > self.began_s - 0.03 and cause in (None, entry.cause)
        ]

    def _timed(
        self, wanted: str, times_s: list[float], within_s: float, not_before_s: float
    ) -> None:
        if not_before_s > 0:
            wanted += f", not before {not_before_s:.4g} s"
        time_s = round(times_s[0], 3) if times_s else None
        passed = time_s is not None and not_before_s <= time_s <= within_s + 1e-6
        seen = "it did not" if time_s is None else "" if passed else f"at {time_s:g} s"
        self.steps[-1].checks.append(Check(wanted, passed, seen, time_s, round(within_s, 2)))


def _is_logged(event: str, point: str | None, cause: str | None = None) -> str:
    what = spaced(event) + (f" ({spaced(cause)})" if cause else "")
    return f"{what} is logged" + (f" for {point}" if point else "")


def run_case(case: Case, config: Config, options: Options) -> Result:
    steps: list[Step] = []
    if case.play is None:
        return Result(case, steps)
    try:
        with Simulation(config, replace(options, start=case.start)) as simulation:
            # Smoke loops are blind for a while after power comes on, and valves keep still.
            settling = (config.settings["smoke"], *config.settings["valves"].values())
            simulation.run(max([SETTLED_S, *(table["settle_s"] for table in settling if table)]))
            case.play(Rig(simulation, steps))
            boots = [notice for notice in simulation.notices if notice.kind == "scanning"]
            if len(boots) > 1:
                steps[-1].checks.append(Check("the hub keeps running", False, "it restarted"))
    except AlarmhubError as error:
        steps = steps or [Step("Switch the hub on")]
        steps[-1].checks.append(Check("the hub answers and obeys", False, str(error)))
    return Result(case, steps)
