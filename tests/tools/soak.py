"""`make soak`: 30 simulated days of `tanker` on MicroPython, with little memory to spare.

The same drill is held every 18.6 hours. That is a sixteenth of the tick counter's period, so each
wrap of that counter, and of the logic's own clock, falls in the middle of a drill.
"""

import sys

from hubsim.bench import Options
from hubsim.simulation import Simulation
from hubsim.world.processor import TICKS_PERIOD

DAYS = 30
PERIOD_S = TICKS_PERIOD / 16 / 1000
# The board has 80 KiB free. Desktop MicroPython's words and heap blocks are twice the size.
FREE_KIB = 170  # Of which the heap's own table takes some.
# The ship's model shares the heap, and holds a few more floats at one time than at another.
MOST_GROWTH_BYTES = 2048
# Well above a sentence or a Modbus frame, which is what a running hub asks for.
LEAST_BLOCK_BYTES = 4096
TIMER_TOLERANCE_S = 0.1


class InSpells(Simulation):
    """The ship's model shares the heap, and must not fill it with what it has to report."""

    spell_s = 2

    def advance(self, until_s, stop_on=""):
        while not stop_on and self.now + self.spell_s < until_s:
            super().advance(self.now + self.spell_s)
            self.heard["bridge"].clear()
        super().advance(until_s, stop_on)


def first_on(sim, output, since_s):
    return next(time_s for time_s, on in sim.edges(output) if on and time_s >= since_s)


def drill(sim):
    """Return each timer's error in seconds."""
    began_s, smoke = sim.now, sim.config.settings["smoke"]
    for name in ("A", "L"):
        sim.set(name, "alarm")
    sim.set("T1", "open")
    sim.set("service_key", "on")
    sim.hub.set_valve("V7", 50)
    sim.run(0.2)
    sim.hub.disable("C", 1)
    sim.run_until(began_s + 125)
    assert abs(sim.probe("V7") - 50) <= 2
    for name in ("A", "L", "T1"):
        sim.set(name, "normal")
    sim.hub.set_valve("V7", 0)
    for button in ("foam.stop_button", "acknowledge", "reset", "acknowledge"):
        sim.press(button)
        sim.run(6)
    sim.set("service_key", "off")
    sim.run(1)
    assert sim.hub.header().flags == (), sim.hub.header().flags
    logged = {entry.event: entry.t for entry in sim.events("disable", "enable", point="C")}
    cycle_s = smoke["reset_after_s"] + smoke["power_cut_s"] + smoke["settle_s"] + 0.1
    return [
        first_on(sim, "smoke.bell", began_s)
        - first_on(sim, "A.lamp", began_s)
        - (smoke["trips_for_fire"] - 1) * cycle_s,
        first_on(sim, "MV2", began_s) - first_on(sim, "heat.bell", began_s) - 20,
        first_on(sim, "general_alarm", began_s) - first_on(sim, "heat.bell", began_s) - 120,
        logged["enable"] - logged["disable"] - 60,
    ]


def main():
    with Simulation("tanker", Options("micropython")) as sim:
        heap_kib = sim.heap()[0] // 1024 + FREE_KIB
    options = Options(
        "micropython", longest_stride_s=30, ticks_wrap_at_s=PERIOD_S, heap_kib=heap_kib
    )
    errors_s, used, blocks = [], [], []
    with InSpells("tanker", options) as sim:
        print(f"{sim.heap()[1] // 1024} KiB of heap is free after boot", flush=True)
        for number in range(1, int(DAYS * 86400 / PERIOD_S) + 2):
            sim.spell_s = 40
            sim.advance(number * PERIOD_S - 10)
            sim.spell_s = 2
            errors_s += drill(sim)
            used.append(sim.heap()[0])
            blocks.append(sim.largest_free_block())
            day = sim.now / 86400
            print(f"Day {day:.1f}: {used[-1]} bytes in use, largest block {blocks[-1]}", flush=True)
        boots = len(sim.events("boot"))
        print(f"{day:.1f} simulated days, {len(used)} drills, {boots} boot")
    worst_s, growth = max(map(abs, errors_s)), max(used[2:]) - used[2]
    print(f"Worst of {len(errors_s)} timers: {worst_s:.3f} s out")
    print(f"Growth after the third drill: {growth} bytes. Least largest block: {min(blocks)} bytes")
    heap_holds = growth <= MOST_GROWTH_BYTES and min(blocks) >= LEAST_BLOCK_BYTES
    return boots != 1 or worst_s > TIMER_TOLERANCE_S or not heap_holds


if __name__ == "__main__":
    sys.exit(main())
