"""Breaks and shorts a supervised circuit, which the cases of every kind of point do."""

from alarmhub.fields import Values
from hubsim.outputs import SETTLED_S
from hubsim.trial.rig import Rig

# The longest that a fault may take to be found, or to be found gone.
SENSOR_FAULT_S = 1.5
PROBE_FAULT_S = 6
WIRE_FAULTS = {"open": "Break the wire of", "short": "Short the wires of"}


def wire_faults(
    rig: Rig,
    name: str,
    within_s: float,
    stage: Values | None = None,
    control: str = "",
    mended_s: float = 2,
) -> None:
    """With a stage, its panel has to show each fault."""
    mended_s = max(within_s, mended_s)
    for fault, action in WIRE_FAULTS.items():
        # The lamps of the step before have to be seen to have stopped flashing.
        rig.wait(SETTLED_S)
        rig.do(f"{action} {control or name}", control or name, fault)
        rig.expect_event("fault", name, within_s)
        if stage:
            rig.expect(stage["fault_contact"], False, within_s)
            rig.expect(stage["buzzer"], True, within_s)
        rig.observe()
        if stage:
            rig.expect_off("the bell is quiet", [stage["bell"]])
        rig.do("Mend it, acknowledge and reset", control or name, "normal")
        rig.wait(mended_s)
        for button in ("acknowledge", "reset"):
            rig.simulation.press(rig.settings["panel"][button].name)
        rig.expect_event("fault_cleared", name, mended_s + 1)
