"""Real littlefs on the emulated chip: wear, and power cuts. `make test-board` runs these."""

import pytest

from alarmhub.config.compiler import identity_of
from hubsim.rp2040.flash import files_in, power_cuts
from ships import one_zone
from steps import KEY_ON, await_watch, change, faults, logged

pytestmark = pytest.mark.board


def test_a_thousand_events_and_a_chattering_loop_write_nothing_to_flash(emulate):
    sim = emulate(one_zone({f"heat.zones.H{n}.loop": "A" for n in range(8)}), start=KEY_ON)
    at_boot = len(sim.chip.flash.operations)
    for _ in range(6):
        change(sim, "J", "open", 0.15)
        change(sim, "J", "normal", 0.15)
    while sim.hub.header().newest_event < 1000:
        for minutes in (1, 0):
            sim.hub.write(301, minutes.to_bytes(2) * 8)
            sim.run(0.05)
    assert len(sim.chip.flash.operations) == at_boot > 0


def test_a_power_cut_in_every_erase_and_program_of_a_push_leaves_the_old_or_the_new(
    emulate, simulate
):
    old, new = (one_zone({"heat.zones.J.label": label}) for label in ("Old", "New"))
    sim = emulate(old, start=KEY_ON)
    sim.run(0.1)
    reported, fram = logged(sim), sim.storage()["fram"]
    flash = sim.chip.flash
    before, first = flash.read(), len(flash.operations)
    # This takes in the next boot too, which adds to the file of names.
    sim.hub.push(new)
    assert sum(operation.is_erase for operation in flash.operations[first:]) > 1
    states = []
    for content in power_cuts(before, flash.operations[first:]):
        if (files := files_in(content)) not in [known for known, _ in states]:
            states.append((files, content))
    found = []
    for files, _ in states:
        hub = simulate(old, files=files | {"fram": fram})
        hub.run(0.1)
        found.append(hub.hub.header().configuration_id)
        assert logged(hub)[: len(reported)] == reported and faults(hub) == []
    assert found == sorted(found, key=[identity_of(old), identity_of(new)].index)
    assert set(found) == {identity_of(old), identity_of(new)}
    # The narrowest moment, between the two renames, is booted on the chip itself.
    change(sim, "power", "off", 0.01)
    flash.write(next(content for files, content in states if "config.bin" not in files))
    sim.set("power", "on")
    await_watch(sim)
    assert sim.hub.header().configuration_id == identity_of(new)
    assert sim.is_on("heat.fault_contact")
