"""Watchers for the safety promises. They know the ship's file, the pins and the serial line.

They share no logic with the firmware, and look at no state inside it.
"""

from hubsim.promises.faults import watch_bells, watch_faults
from hubsim.promises.fire import Zone, watch_fire
from hubsim.promises.foam import watch_foam
from hubsim.promises.log import watch_log
from hubsim.promises.plant import watch_plant
from hubsim.promises.record import Breach, Record
from hubsim.promises.truth import Truth

PROMISES = {
    1: "Fire is heard",
    2: "Lost protection shows",
    3: "A reset needs evidence",
    4: "Foam never surprises",
    5: "Foam is not lost",
    6: "No interlock is passed",
    7: "What has stopped stays stopped",
    8: "The log is true",
}


def judge(record: Record) -> list[Breach]:
    truth = Truth(record)
    zones = {name: Zone(truth, name) for name in truth.zones}
    found = {
        *watch_fire(truth, zones),
        *watch_faults(truth, zones),
        *watch_bells(truth),
        *watch_foam(truth, zones),
        *watch_plant(truth, zones),
        *watch_log(truth),
    }
    in_time = (breach for breach in found if breach.t <= truth.end_s)
    return sorted(in_time, key=lambda breach: (breach.t, breach.promise, breach.point, breach.text))
