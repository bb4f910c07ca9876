"""Cases for each way to release foam."""

from collections.abc import Iterator
from functools import partial

from alarmhub.config import Config
from alarmhub.config.points import members
from hubfw.logic.facts import FAILED, ON
from hubsim.trial.cases import Case
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import begin
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.trial.wires import PROBE_FAULT_S

_DETECTION_S = 3.5


def foam_cases(config: Config) -> Iterator[Case]:
    for name, branch in members(config.settings, "foam", "branches").items():
        zones = branch["zones"] or []
        for index in range(len(zones)):
            voting = (zones + zones)[index : index + branch["votes"]]
            yield Case(
                "Foam",
                name,
                f"released by {' and '.join(voting)}",
                partial(_automatic, name, voting),
            )
        if branch["votes"] > 1:
            votes = "gives a vote" if branch["failed_zone_votes"] else "gives no vote"
            yield Case("Foam", name, f"{zones[0]} fails, and {votes}", partial(_failed_zone, name))
        if branch["button"]:
            yield Case("Foam", name, "released by hand", partial(_by_hand, name))
        if config.settings["foam"]["inhibit_key"]:
            yield Case("Foam", name, "inhibited", partial(_inhibited, name))


def _automatic(name: str, zones: list[str], rig: Rig) -> None:
    foam, state = rig.settings["foam"], Model(rig.simulation.config)
    branch = foam["branches"][name]
    for zone in zones:
        begin(rig, state, Action("set", zone, ON))
        state = state.after(Action("set", zone, ON))
        if zone != zones[-1]:
            rig.wait(branch["warning_s"] + _DETECTION_S)
            rig.expect_off("one zone alone releases nothing", [branch["valve"]])
    heat_zone = state.zones[zones[-1]]
    detection_s = heat_zone["debounce_s"] + 0.1 if heat_zone["loop"] else _DETECTION_S
    rig.expect(branch["valve"], True, detection_s + branch["warning_s"], branch["warning_s"])
    # Another branch on the same zone may have sounded and started these already.
    if sum(state.facts[other] for other in state.branches) == 1:
        rig.expect(foam["warning_sounder"], True, detection_s)
        release_s = detection_s + branch["warning_s"]
        rig.expect(foam["tank_air_valve"], True, release_s, branch["warning_s"])
        rig.expect(foam["starting_air_valve"], True, release_s + foam["start_position_s"] + 0.1)
        rig.expect(
            foam["delivery_valve"], True, release_s + foam["start_position_s"] + foam["crank_s"]
        )
    rig.observe()
    rig.expect_off(
        "no other branch opens",
        (b["valve"] for n, b in state.branches.items() if not state.facts[n]),
    )
    _stop(name, rig)


def _failed_zone(name: str, rig: Rig) -> None:
    state = Model(rig.simulation.config)
    branch = state.branches[name]
    valve, (broken, hot, *_) = branch["valve"], branch["zones"]
    begin(rig, state, Action("set", broken, FAILED))
    rig.wait(rig.latest_s(PROBE_FAULT_S + branch["warning_s"]))
    rig.expect_off("a failed zone alone releases nothing", [valve])
    begin(rig, state, Action("set", hot, ON))
    rig.steps[-1].action += f", with {broken} broken"
    if branch["failed_zone_votes"]:
        rig.expect(valve, True, _DETECTION_S + branch["warning_s"], branch["warning_s"])
    else:
        rig.wait(rig.latest_s(_DETECTION_S + branch["warning_s"]))
        rig.expect_off("one zone alone releases nothing", [valve])
    rig.observe()


def _by_hand(name: str, rig: Rig) -> None:
    branches = rig.settings["foam"]["branches"]
    branch = branches[name]
    rig.press(branch["button"])
    rig.expect(branch["valve"], True, branch["warning_s"] + PROMPT_S, branch["warning_s"])
    rig.observe()
    rig.expect_off("no other branch opens", (b["valve"] for n, b in branches.items() if n != name))
    _stop(name, rig)


def _stop(name: str, rig: Rig) -> None:
    foam = rig.settings["foam"]
    valve = foam["branches"][name]["valve"]
    rig.press(rig.settings["panel"]["reset"])
    rig.judge("the release goes on", rig.simulation.is_on(valve.name))
    rig.press(foam["stop_button"])
    rig.expect(valve, False, PROMPT_S)


def _inhibited(name: str, rig: Rig) -> None:
    foam, state = rig.settings["foam"], Model(rig.simulation.config)
    branch = foam["branches"][name]
    rig.do(f"Turn {foam['inhibit_key'].name} on", foam["inhibit_key"].name, "on")
    rig.wait(PROMPT_S)
    calls = (branch["zones"] or [])[: branch["votes"]] + [name] * bool(branch["button"])
    for call in calls:
        begin(rig, state, Action("set", call, ON))
        rig.wait(branch["warning_s"] + _DETECTION_S)
        rig.expect_off(f"{branch['valve'].name} stays shut", [branch["valve"]])
