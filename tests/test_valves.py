import pytest

from ships import BARE, CARGO, ship, valve
from steps import (
    alarms,
    causes,
    change,
    exchange,
    falls,
    faults,
    frame,
    most_on_at_once,
    near,
    push,
    refused,
    rises,
    solenoids,
    times,
)


@pytest.fixture
def cargo(simulate):
    def start(changes=None, **start):
        sim = simulate(
            ship({"tanks": None, "stripping": None} | (changes or {}), CARGO), start=start
        )
        sim.run(1)
        return sim

    return start


def starts(sim, name):
    return sum(len(rises(sim, solenoid)) for solenoid in solenoids(name))


def dial(sim, name, percent):
    sim.set("hydraulics.selector", name)
    sim.set("hydraulics.dial", percent)
    push(sim, "hydraulics.set_button")


def every_pair(count):
    """A walk that goes from each of `count` positions to each other one exactly once."""
    left = {n: [m for m in range(count) if m != n] for n in range(count)}
    stack, walk = [0], []
    while stack:
        if left[stack[-1]]:
            stack.append(left[stack[-1]].pop())
        else:
            walk.append(stack.pop())
    return walk[::-1]


def walk_every_pair(sim, stroke_s, steps):
    """Return the error and the number of corrections of each movement."""
    walk = every_pair(steps + 2)
    assert len(walk) == (steps + 2) * (steps + 1) + 1
    results = []
    for step in walk[1:]:
        percent, before = 100 * step / (steps + 1), starts(sim, "V1")
        sim.hub.set_valve("V1", percent)
        sim.run(abs(percent - sim.probe("V1")) / 100 * stroke_s + 1)
        while sim.hub.point("V1").state not in ("normal", "shut", "open", "failed"):
            sim.run(1)
        sim.run(1)
        results.append((sim.probe("V1") - percent, starts(sim, "V1") - before - 1))
        if step == 0:
            assert sim.probe("V1") == 0
    assert faults(sim) == []
    return results


@pytest.mark.parametrize(
    ("stroke_s", "steps", "plant"),
    [
        (15, 6, {}),
        (15, 6, {"V1.overrun_s": 0.02, "V1.lag_s": 0}),
        (15, 6, {"V1.overrun_s": 0.5, "V1.lag_s": 0.8, "V1.noise_counts": 16}),
        (15, 3, {"V1.stroke_s": 20, "V1.backlash_percent": 1}),
        (30, 5, {}),
        (60, 4, {}),
        (120, 3, {}),
        (120, 6, {"V1.backlash_percent": 1, "V1.noise_counts": 16}),
    ],
    ids=str,
)
def test_every_step_from_every_step_settles_within_2_percent(simulate, stroke_s, steps, plant):
    only_valve = {"valves": {"V1": valve(stroke_s, steps=steps)}}
    sim = simulate(ship(only_valve, BARE), start=plant, noise_counts=4)
    errors, corrections = zip(*walk_every_pair(sim, stroke_s, steps), strict=True)
    assert max(map(abs, errors)) <= 2
    assert max(corrections) <= 1


def test_the_overrun_is_learnt_so_that_later_movements_need_no_correction(cargo):
    sim = cargo({"valves.V1.overrun_s": 0}, **{"V1.overrun_s": 0.4})
    counts = []
    for percent in (50, 20, 80):
        sim.hub.set_valve("V1", percent)
        sim.run(20)
        counts.append(starts(sim, "V1"))
    assert counts == [2, 3, 4]


def test_a_pot_that_is_wired_backwards_is_only_a_matter_of_calibration(cargo):
    sim = cargo({"valves.V1.shut_counts": 3500, "valves.V1.open_counts": 700})
    sim.hub.set_valve("V1", 25)
    sim.run(10)
    assert sim.probe("V1") == near(25, 2)
    assert sim.hub.point("V1").value == near(sim.probe("V1"), 0.4)


def test_the_position_is_held_and_a_repeated_order_moves_nothing(cargo):
    sim = cargo()
    for _ in range(12):
        assert exchange(sim, frame("01 06 0190 01F4"), 2) == frame("01 06 0190 01F4")
    sim.hub.set_valve("V1", 50.5)
    sim.run(300)
    assert starts(sim, "V1") == 1
    assert [e.details["value"] for e in sim.events("valve_order")] == [50, 50.5]
    assert [e.details["value"] for e in sim.events("valve_arrived")] == near([50, 50], 1.2)
    assert exchange(sim, frame("01 03 0190 0002")) == frame("01 03 04 01F9 FFFF")


def test_the_states_of_a_movement(cargo):
    sim = cargo()
    seen = []
    for percent in (100, 50, 0):
        sim.hub.set_valve("V1", percent)
        for _ in range(40):
            sim.run(0.5)
            state = sim.hub.point("V1").state
            seen += [state] if [state] != seen[-1:] else []
    assert " ".join(seen) == "opening settling open closing settling normal closing settling shut"


def test_a_reversal_pauses_first_and_stop_stops(cargo):
    sim = cargo(V1=50)
    sim.hub.set_valve("V1", 100)
    sim.run(2)
    sim.hub.set_valve("V1", 0)
    sim.run(4)
    sim.hub.stop_valve("V1")
    sim.run(20)
    assert rises(sim, "V1.close_solenoid")[0] - falls(sim, "V1.open_solenoid")[0] == near(1.55, 0.1)
    assert sim.probe("V1") == near(48, 4)
    assert causes(sim, "valve_stop") == ["serial"]
    assert faults(sim) == []


# The times that the manual states, for the shortest and longest strokes.
@pytest.mark.parametrize("stroke_s", [15, 120])
@pytest.mark.parametrize(
    ("failure", "cause", "within_s"),
    [
        ("stuck", "stalled", lambda stroke_s: 2.3 + 0.03 * stroke_s),
        ("reversed", "wrong_direction", lambda stroke_s: 2.3 + 0.03 * stroke_s),
        ("slow", "slow", lambda stroke_s: 2.3 + 2 * 0.4 * stroke_s),
        ("open", "open", lambda _: 1),
        ("short", "short", lambda _: 1),
        ("noisy", "unsteady", lambda _: 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_flagged_in_time_and_stops_only_its_own_valve(
    cargo, stroke_s, failure, cause, within_s
):
    sim = cargo({"valves.V1.stroke_s": stroke_s}, V1=50)
    sim.hub.set_valve("V2", 75)
    sim.hub.set_valve("V1", 90)
    began_s = sim.now
    change(sim, "V1", failure, max(15, within_s(stroke_s) + 3))
    assert faults(sim) == [("V1", cause)]
    assert times(sim, "fault")[0] - began_s <= within_s(stroke_s)
    assert falls(sim, "V1.open_solenoid") == [near(times(sim, "fault")[0], 0.05)]
    assert starts(sim, "V1") == 1
    assert sim.probe("V2") == near(75, 2)
    assert sim.hub.point("V1").state == "failed"
    assert refused(sim.hub.set_valve, "V1", 0) == ("faulty", "V1")


def test_a_valve_that_sticks_half_way_is_a_stall_too(cargo):
    sim = cargo()
    sim.hub.set_valve("V1", 100)
    sim.run(6)
    change(sim, "V1", "stuck", 4)
    assert times(sim, "fault") == [near(9.6, 0.4)]


@pytest.mark.parametrize(
    ("failure", "cause", "within_s"), [("creep", "creeping", 15), ("noisy", "unsteady", 5)]
)
@pytest.mark.parametrize("position", [0, 70])
def test_an_idle_valve_is_watched_too(cargo, failure, cause, within_s, position):
    sim = cargo(V1=position)
    change(sim, "V1", failure, 30)
    # At shut, the first leap of the noise may land below the pot's range.
    strays = [("V1", "out_of_range")] if (failure, position) == ("noisy", 0) else None
    assert faults(sim) in ([("V1", cause)], strays)
    assert times(sim, "fault")[0] - 1 <= within_s
    assert starts(sim, "V1") == 0


def test_a_valve_that_cannot_be_set_closely_enough_is_flagged_and_does_not_hunt(cargo):
    sim = cargo({"valves.V1.settle_s": 5}, **{"V1.overrun_s": 1.5, "V1.stroke_s": 6})
    sim.hub.set_valve("V1", 30)
    sim.run(40)
    assert faults(sim) == [("V1", "off_order")]
    assert starts(sim, "V1") == 2


@pytest.mark.parametrize("then", ["order", "reset"])
def test_an_acknowledged_failure_stands_until_a_new_order_or_a_reset(cargo, then):
    sim = cargo(V1="stuck")
    sim.hub.set_valve("V1", 50)
    sim.run(5)
    push(sim, "acknowledge")
    assert sim.hub.point("V1").flags == ("fault",)
    sim.set("V1", "normal")
    sim.hub.set_valve("V1", 50) if then == "order" else sim.press("reset")
    sim.run(15)
    assert sim.hub.point("V1").flags == ()
    assert sim.probe("V1") == near(50 if then == "order" else 0, 2)


def test_a_pot_that_comes_back_is_believed_afresh(cargo):
    sim = cargo()
    change(sim, "V1", "open", 2)
    assert sim.hub.point("V1").value is None
    sim.set("V1", 60)
    change(sim, "V1", "normal", 10)
    assert faults(sim) == [("V1", "open")]
    assert sim.hub.point("V1").value == near(60, 0.3)


@pytest.mark.parametrize("most", [1, 2])
def test_only_so_many_valves_move_at_once_and_the_rest_wait_their_turn(cargo, most):
    sim = cargo({"hydraulics.most_moving": most})
    for name in ("V3", "V2", "V1"):
        sim.hub.set_valve(name, 40)
    assert sim.hub.point("V1").state == "waiting"
    assert sim.hub.point("hydraulics").value == most
    sim.run(35)
    assert most_on_at_once(sim, solenoids("V1", "V2", "V3")) == most
    assert sorted(["V1", "V2", "V3"], key=lambda v: rises(sim, f"{v}.open_solenoid")) == [
        *("V3", "V2", "V1")
    ]
    assert [sim.probe(name) for name in ("V1", "V2", "V3")] == near([40] * 3, 2)


def test_an_order_withdrawn_while_it_waits_never_moves_the_valve(cargo):
    sim = cargo({"hydraulics.most_moving": 1})
    for name in ("V1", "V2", "V3"):
        sim.hub.set_valve(name, 20)
    sim.hub.stop_valve("V2")
    sim.run(15)
    assert [starts(sim, name) for name in ("V1", "V2", "V3")] == [1, 0, 1]


def test_a_higher_order_takes_a_lower_ones_turn_and_that_goes_on_afterwards(cargo):
    sim = cargo({"hydraulics.most_moving": 1})
    sim.hub.set_valve("V1", 100)
    sim.hub.set_valve("V3", 100)
    sim.run(2)
    dial(sim, "V2", 25)
    sim.run(50)
    assert rises(sim, "V2.open_solenoid")[0] < 5.5
    assert [sim.probe(name) for name in ("V1", "V2", "V3")] == near([100, 25, 100], 2)
    assert most_on_at_once(sim, solenoids("V1", "V2", "V3")) == 1


@pytest.mark.parametrize(("serial_priority", "wins"), [(2, 25), (3, 75), (4, 75)])
def test_of_two_orders_for_one_valve_the_higher_priority_wins(cargo, serial_priority, wins):
    sim = cargo({"hydraulics.serial_priority": serial_priority})
    dial(sim, "V2", 25)
    if wins == 25:
        assert refused(sim.hub.set_valve, "V2", 75) == ("outranked", "V2")
        assert refused(sim.hub.stop_valve, "V2") == ("outranked", "V2")
    else:
        sim.hub.set_valve("V2", 75)
    sim.run(20)
    assert sim.probe("V2") == near(wins, 2)
    sim.hub.set_valve("V2", 50)
    dial(sim, "V2", 100)
    sim.run(20)
    assert sim.probe("V2") == near(50 if serial_priority > 3 else 100, 2)
    assert causes(sim, "refused")[-1:] == (["outranked"] if serial_priority != 3 else [])


@pytest.mark.parametrize(("turned_to", "step"), [(0, 0), (31, 40), (69, 60), (100, 100)])
def test_the_dial_picks_the_nearest_step(cargo, turned_to, step):
    sim = cargo({"valves.V3.steps": 4}, V3=50)
    dial(sim, "V3", turned_to)
    assert [(e.point, e.details["value"], e.cause) for e in sim.events("valve_order")] == [
        ("V3", step, "panel")
    ]


@pytest.mark.parametrize("knob", ["hydraulics.selector", "hydraulics.dial"])
def test_a_broken_knob_is_a_fault_and_gives_no_order(cargo, knob):
    sim = cargo()
    sim.set("hydraulics.dial", 50)
    change(sim, knob, "open")
    push(sim, "hydraulics.set_button")
    assert faults(sim) == [("hydraulics", "open")]
    assert sim.events("valve_order") == []


def test_in_automatic_the_manual_buttons_are_dead_and_a_change_of_mode_moves_nothing(cargo):
    sim = cargo(V1=50)
    change(sim, "hydraulics.open_button", "on", 2)
    change(sim, "hydraulics.manual_switch", "on", 2)
    assert starts(sim, "V1") == 0
    assert sim.is_on("warning_lamp")
    assert refused(sim.hub.set_valve, "V1", 0) == ("manual_mode", "V1")
    dial(sim, "V1", 0)
    change(sim, "hydraulics.manual_switch", "off", 5)
    assert starts(sim, "V1") == 0
    assert not sim.is_on("warning_lamp")


def test_manual_stops_an_order_and_automatic_does_not_take_it_up_again(cargo):
    sim = cargo()
    sim.hub.set_valve("V1", 100)
    sim.run(3)
    change(sim, "hydraulics.manual_switch", "on", 3)
    change(sim, "hydraulics.manual_switch", "off", 20)
    assert sim.probe("V1") == near(19, 2)


@pytest.mark.parametrize(("button", "ends_at"), [("open", 68), ("close", 32)])
def test_manual_moves_the_selected_valve_while_held_even_with_no_pot(cargo, button, ends_at):
    sim = cargo(**{"hydraulics.manual_switch": "on", "hydraulics.selector": "V2", "V2": 50})
    change(sim, "V2", "open")
    change(sim, f"hydraulics.{button}_button", "on", 3)
    change(sim, f"hydraulics.{button}_button", "off", 3)
    assert sim.probe("V2") == near(ends_at, 1)
    assert [e.details["value"] for e in sim.events("valve_jog")] == [1 if button == "open" else -1]


@pytest.mark.parametrize(
    "then",
    [
        ("hydraulics.close_button", "on"),
        ("hydraulics.selector", "V2"),
        ("hydraulics.manual_switch", "off"),
        ("io8", "dead"),
    ],
    ids=str,
)
def test_a_jog_ends_on_anything_doubtful(cargo, then):
    sim = cargo({"hydraulics.open_button": "io8.A0"}, **{"hydraulics.manual_switch": "on"})
    change(sim, "hydraulics.open_button", "on", 2)
    change(sim, *then, 5)
    assert falls(sim, "V1.open_solenoid") == [near(3.05, 0.08)]
    assert starts(sim, "V1") + starts(sim, "V2") == 1


def test_on_loss_of_the_host_each_valve_takes_its_set_action(cargo):
    sim = cargo({"valves.V1.on_host_loss": "shut", "valves.V3.on_host_loss": "shut"})
    dial(sim, "V3", 50)
    sim.hub.set_valve("V1", 50)
    sim.hub.set_valve("V2", 50)
    for _ in range(3):
        sim.run(25)
        sim.hub.heartbeat()
    last_s = sim.now
    for _ in range(10):
        sim.run(5)
        sim.hub.header()
    assert rises(sim, "V1.close_solenoid") == [near(last_s + 30.1, 0.3)]
    assert [sim.probe(name) for name in ("V1", "V2", "V3")] == near([0, 50, 50], 2)
    assert alarms(sim) == [("host", "host_lost")]


def test_a_write_for_several_valves_acts_whole_or_not_at_all(cargo):
    sim = cargo(V2="open")
    assert exchange(sim, frame("01 10 0190 0002 04 01F4 01F4")) == frame("01 90 04")
    assert exchange(sim, frame("01 06 0190 03E9")) == frame("01 86 03")
    assert exchange(sim, frame("01 06 0193 0000")) == frame("01 86 02")
    assert sim.events("valve_order") == []


def test_no_order_is_taken_before_the_hub_is_on_watch(cargo):
    sim = cargo()
    change(sim, "power", "off")
    change(sim, "power", "on", 0.5)
    assert refused(sim.hub.set_valve, "V1", 50) == ("starting", "V1")
