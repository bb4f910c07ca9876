"""The firmware's smoke stage alone, in this process, so that a voyage replays in a moment."""

import sys
from collections import Counter
from dataclasses import dataclass
from types import ModuleType

from alarmhub.config import Config
from alarmhub.config.compiler import make_plan
from hubfw.codes import SCAN_PERIOD_MS
from hubfw.spec import Spec

_LEAD_MS = 15_000
# The logic's own clock wraps, so no one step may be much longer than this.
_LONGEST_STEP_MS = 3_600_000
_NEVER_MS = 1 << 62


@dataclass(frozen=True)
class Puff:
    """A head in this zone sees smoke from start to end."""

    zone: str
    start_s: float
    end_s: float


def _stand_in_for_viper() -> None:
    module = sys.modules.setdefault("micropython", ModuleType("micropython"))
    vars(module).setdefault("viper", lambda function: function)


class SmokeBench:
    """The crew resets each alarm once the smoke has gone everywhere."""

    def __init__(self, config: Config) -> None:
        _stand_in_for_viper()
        from hubfw.logic.context import Context
        from hubfw.logic.loop import Loop
        from hubfw.logic.smoke import SmokeStage

        plan = make_plan(config)["smoke"]
        zones = plan["zones"]
        self._context = Context()
        self._stage = SmokeStage(
            self._context, Spec(plan | {"zones": range(len(zones))}, zones.__getitem__)
        )
        self._context.on_watch = True
        # The bell's own loop, if it has one, comes before those of the zones.
        loops = [unit for unit in self._context.units if isinstance(unit, Loop)]
        self._loops = loops[-len(zones) :]
        self._names = list(config.settings["smoke"]["zones"])
        self._plans = zones
        self._relays = [self._context.signals.output(zone["reset_relay"]) for zone in zones]
        self._latched: set[int] = set()

    def alarms_s(self, puffs: list[Puff]) -> list[float]:
        """When the bell began to ring."""
        changes = sorted(
            (round(1000 * time_s) + _LEAD_MS, -step, self._names.index(puff.zone))
            for puff in puffs
            for time_s, step in ((puff.start_s, 1), (puff.end_s, -1))
        )[::-1]
        smoky: Counter[int] = Counter()
        alarms_s = []
        now_ms, elapsed_ms, ringing = 0, SCAN_PERIOD_MS, False
        while True:
            while changes and changes[-1][0] <= now_ms:
                _, step, index = changes.pop()
                smoky[index] -= step
                self._latched.add(index)
            wait_ms = self._scan(elapsed_ms, +smoky)
            in_alarm = any(zone.fire.standing for zone in self._stage.zones)
            if in_alarm and not ringing:
                alarms_s.append((now_ms - _LEAD_MS) / 1000)
            ringing = in_alarm
            if in_alarm and not +smoky and not self._context.zones_resetting:
                for unit in (*self._stage.zones, self._stage):
                    unit.reset()
                wait_ms = 0
            if not changes and wait_ms == _NEVER_MS:
                return alarms_s
            # A step that brings news is one scan long, as it would be on the board.
            gap_ms = changes[-1][0] - now_ms - SCAN_PERIOD_MS if changes else _NEVER_MS
            elapsed_ms = max(SCAN_PERIOD_MS, min(wait_ms, gap_ms, _LONGEST_STEP_MS))
            now_ms += elapsed_ms

    def _scan(self, elapsed_ms: int, smoky: Counter[int]) -> int:
        """Return how long nothing will change by itself."""
        from hubfw.logic.timers import AT_REST

        context, wait_ms = self._context, _NEVER_MS
        context.begin_scan(elapsed_ms)
        self._stage.step(elapsed_ms)
        for index, zone in enumerate(self._stage.zones):
            plan = self._plans[index]
            relay = self._relays[index]
            if relay.port.steady & relay.mask and index not in smoky:
                self._latched.discard(index)
            bands = plan["bands_counts"]
            band = 1 if index in self._latched else 0
            context.signals.analogs[4 * plan["loop"]] = (bands[band] + bands[band + 1]) // 2
            loop = self._loops[index]
            loop.step(elapsed_ms)
            # The loop is asked again, since the zone may have begun to heed it.
            own_ms = min(zone.step(elapsed_ms), loop.step(0))
            if own_ms < AT_REST:
                wait_ms = min(wait_ms, own_ms)
        return wait_ms
