"""Crosses the failures with the situations, restarts and panel actions, and walks at random."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from alarmhub.config import Config
from alarmhub.fields import Values
from hubsim.campaign.actions import NOTICE_S, Moves, orders_for, panel_actions
from hubsim.campaign.failures import NO_FAILURE, Failure, Failures
from hubsim.campaign.likeness import alike
from hubsim.campaign.script import Script, press, put, wait
from hubsim.campaign.situations import Situation, Situations
from hubsim.controls import Controls
from hubsim.wiring import make_wiring

# The hub may sleep for this share of the time since anything changed, and at most this long.
STRIDE_PERCENT = 25
# Where it is to be seen to bear a load, every scan runs for 5 s after a change.
_LOADED_STRIDE_PERCENT = 1
LONGEST_STRIDE_S = 1.0
_FIRST_S = 1.0
_BOOT_S = 2.5
_CUT_S = 8.0
_QUICK_PRESS_S = 0.45
_RESETS_IN_A_ROW = 12
_WALK_MOVES = 24
_WALK_PAUSES_S = (0.05, 0.2, 0.7, 0.7, 1.5, 3, 6, 12, 25)
# One failure is over before the next begins.
_RECOVERY_S = 8.0


@dataclass(frozen=True)
class Run:
    """`observed_s` is from the failure to when its effects are noted, for the table."""

    failure: Failure
    situation: str
    course: str
    document: Values
    observed_s: tuple[float, float] | None = None

    @property
    def title(self) -> str:
        return "; ".join(filter(None, (self.failure.title, self.situation, self.course)))


class Runs:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._controls = Controls(make_wiring(config))
        self._contact_hums = {f"{pin.name}.hum_volts" for pin in config.pins if pin.supervised}
        self._probes = {pin.name for pin in config.pins if pin.role == "probe"}
        situations = Situations(config)
        self.situations = situations.all()
        self.unreached = situations.unreached
        self._failures = Failures(config, {part for s in self.situations for part in s.parts})
        self.failures = self._failures.all()
        self._panel = {
            key: pin.name for key, pin in config.settings["panel"].items() if hasattr(pin, "name")
        }
        watchdog_s = config.settings["board"]["watchdog_s"]
        self._restarts = {
            "an exception": (put("hub", "exception", _BOOT_S),),
            "the watchdog": (put("hub", "hang", watchdog_s + _BOOT_S),),
            "a power cut": (put("power", "off", _CUT_S), put("power", "on", _BOOT_S)),
        }
        self._actions = list(panel_actions(config.settings))
        points = [point.name for point in config.directory.points.values()]
        self._orders = {name: list(orders_for(config.settings, name)) for name in points}

    def crossed(self) -> Iterator[Run]:
        """A failure that has a part in a situation gets a run for each course, and others one."""
        for turn, situation in enumerate(self.situations):
            near = [failure for failure in self.failures if failure.owners & situation.parts]
            others = [failure for failure in self.failures if failure not in near]
            if situation.onset:
                sorts = alike((f for f in others if not f.is_dormant), lambda f: f.sort or f.title)
                others = [sort[turn % len(sort)] for sort in sorts]
            for failure in (NO_FAILURE, *near):
                courses = self._courses(failure, situation)
                yield from islice(courses, 1) if failure.is_dormant else courses
            yield from (self._all_in_one(failure, situation) for failure in (NO_FAILURE, *others))
            if situation.onset and (noise := self._failures.all_noisy(situation.parts)):
                script = self._failing_first(noise, situation, situation.play_s)
                document = self._document(script) | {"stride_percent": _LOADED_STRIDE_PERCENT}
                yield Run(noise, situation.title, "it fails first", document)

    def walks(self, seed: int, count: int) -> Iterator[Run]:
        for number in range(count):
            chance = random.Random(f"{seed} {number}")
            script = self._walk(chance)
            yield Run(
                Failure("", ""),
                "",
                f"walk {number + 1} of seed {seed}",
                self._document(script, chance.randrange(1 << 30)),
            )

    def _orders_for(self, names: Iterable[str]) -> list[Moves]:
        return [moves for name in sorted(names) for moves in self._orders.get(name, ())]

    def _script(self, situation: Situation) -> Script:
        return Script(self._controls, situation.start, _FIRST_S)

    def _document(self, script: Script, seed: int = 1) -> Values:
        # A contact tells noise from a press by the scans in a row that agree.
        is_noisy = any(step.get("set") in self._contact_hums for step in script.steps)
        # Probes take turns, one in each scan.
        is_queued = len(self._probes) > 1 and any(
            step.get("set") in self._probes for step in script.steps
        )
        return {
            "duration": round(script.now_s + 0.5, 3),
            "promises": True,
            "stride_percent": _LOADED_STRIDE_PERCENT if is_queued else STRIDE_PERCENT,
            "longest_stride_s": 0 if is_noisy else LONGEST_STRIDE_S,
            "seed": seed,
            "start": script.start,
            "steps": script.steps,
        }

    def _failing_first(self, failure: Failure, situation: Situation, play_s: float) -> Script:
        script = self._script(situation).add(*failure.begin, wait(NOTICE_S), *situation.onset)
        return script.add(wait(play_s))

    def _all_in_one(self, failure: Failure, situation: Situation) -> Run:
        play_s = NOTICE_S if situation.onset else max(situation.play_s, failure.shows_s)
        script = self._failing_first(failure, situation, play_s)
        observed_s = (_FIRST_S, script.now_s - 0.01)
        warm, hung, cut = self._restarts.values()
        script.add(*warm, *hung, wait(situation.play_s * bool(situation.onset)), *cut)
        script.add(*sum(self._actions, ()), *failure.mend, wait(3))
        course = "it fails first; then each restart, and each panel action"
        return Run(failure, situation.title, course, self._document(script), observed_s)

    def _courses(self, failure: Failure, situation: Situation) -> Iterator[Run]:
        play, panel = wait(situation.play_s), self._panel
        reset, acknowledge = press(panel["reset"], NOTICE_S), press(panel["acknowledge"])
        crew_s = self._config.settings["panel"]["general_alarm_after_s"] * situation.has_fire
        script = self._failing_first(failure, situation, situation.play_s + crew_s)
        observed_s = (_FIRST_S, script.now_s - 0.01)
        script.add(*failure.mend, play)
        yield Run(failure, situation.title, "it fails first", self._document(script), observed_s)
        off, on = self._restarts["a power cut"]
        ending, mend = (*situation.ending, wait(NOTICE_S)), failure.mend
        courses: dict[str, Moves] = {
            "alone, and back again": (play, *mend, play),
            "with each panel action": (*sum(self._actions, ()), play, *mend, wait(3)),
            **{
                f"with {name}": (
                    *restart,
                    wait(crew_s * (name == "the watchdog")),
                    reset,
                    play,
                    *mend,
                    wait(3),
                )
                for name, restart in self._restarts.items()
            },
            "the cause goes and it is mended in a power cut": (off, *ending, *mend, on, play),
            "all is reset, and it is mended in a power cut": (
                *(*ending, wait(4), acknowledge, reset, wait(5)),
                *(off, *mend, *situation.onset[-1:] * situation.has_fire, on, play),
            ),
        }
        if orders := self._orders_for(situation.parts):
            courses["with each order for its points"] = (*sum(orders, ()), play, *mend, wait(3))
        if situation.has_fire and failure.is_noise:
            # Noise passes for a sound wire only now and then, and most easily just after a boot.
            resets = (reset.then(_QUICK_PRESS_S),) * _RESETS_IN_A_ROW
            moves = (*resets, off, on.then(_QUICK_PRESS_S), *resets)
            courses["with reset after reset, through a power cut"] = moves
        for course, moves in courses.items():
            script = self._script(situation).add(*situation.onset, wait(0.6), *failure.begin)
            script.add(wait(NOTICE_S), *moves)
            yield Run(failure, situation.title, course, self._document(script))

    def _walk(self, chance: random.Random) -> Script:
        first = chance.choice(self.situations)
        script = self._script(first).add(*first.onset)
        begun, failure = [first], None
        for _ in range(_WALK_MOVES):
            what = chance.choice(
                ("failure", "failure", "restart", "action", "order", "order", "onset", "ending")
            )
            parts = {part for situation in begun for part in situation.parts}
            if what == "failure" and failure:
                script.add(*failure.mend, wait(_RECOVERY_S))
                failure = None
            elif what == "failure":
                near = [failure for failure in self.failures if failure.owners & parts]
                failure = chance.choice(chance.choice((near or self.failures, self.failures)))
                script.add(*failure.begin)
            elif what == "restart":
                *moves, last = chance.choice(list(self._restarts.values()))
                # Something may happen while it boots.
                script.add(*moves, last.then(last.then_s - chance.choice((0, 0, 1.5, 2.3))))
            elif what == "action":
                script.add(*chance.choice(self._actions))
            elif what == "order":
                own, every = self._orders_for(parts), self._orders_for(self._orders)
                script.add(*chance.choice(chance.choice((own, every)) or self._actions))
            elif what == "onset":
                begun.append(chance.choice(self.situations))
                script.add(*begun[-1].onset)
            else:
                script.add(*chance.choice(begun).ending)
            script.add(wait(chance.choice(_WALK_PAUSES_S)))
        return script.add(wait(max(situation.play_s for situation in begun)))
