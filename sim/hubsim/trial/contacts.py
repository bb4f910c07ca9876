"""Cases for the supervised contacts: a break or a short is a fault, and never a press."""

from collections.abc import Iterator
from functools import partial

from alarmhub.config import Config
from alarmhub.config.pins import Pin
from hubfw.logic.facts import FAILED
from hubsim.trial.cases import Case
from hubsim.trial.model import Action, Model
from hubsim.trial.perform import compare
from hubsim.trial.rig import PROMPT_S, Rig
from hubsim.trial.wires import WIRE_FAULTS

_SECTION = "Supervised contacts"
# All that a failed wire may put in the log. A press would log something else, or an alarm.
_NO_PRESS = ("fault", "fault_gone", "fault_cleared", "warning", "warning_cleared")


def contact_cases(config: Config) -> Iterator[Case]:
    for pin in config.pins:
        if pin.supervised:
            yield Case(_SECTION, pin.name, "a break and a short", partial(_contact, pin))


def _contact(pin: Pin, rig: Rig) -> None:
    simulation = rig.simulation
    state = Model(simulation.config)
    rig.wait(rig.latest_s(state.takes_s))
    rig.raised |= state.touched
    switch = str(pin.path[1]) if pin.path[0] == "switches" else None
    for fault, action in WIRE_FAULTS.items():
        rig.do(f"{action} {pin.name}", pin.name, fault)
        rig.expect_event("fault", switch, PROMPT_S)
        failed = state.after(Action("set", switch, FAILED)) if switch else state
        if not failed.unsure:
            compare(rig, state, failed, PROMPT_S + failed.takes_s * bool(switch))
        rig.observe()
        # Interlocks may act on a failed switch, so only its own events tell of a press.
        logged = [e for e in simulation.events(point=switch) if e.t >= rig.began_s]
        presses = [f"{e.event} {e.point}" for e in logged if e.event not in _NO_PRESS]
        rig.judge("it is not taken for a press", not presses, ", ".join(presses))
        rig.do("Mend it", pin.name, "normal")
        state = failed.after(Action("set", switch, 0)) if switch else state
        rig.raised |= failed.touched | state.touched
        rig.expect_event("fault_gone", switch, PROMPT_S)
        rig.wait(rig.latest_s(state.takes_s))
