import pytest

from alarmhub.errors import InvalidFileError
from ships import CARGO, SMALL, edited, ship, value
from steps import (
    alarms,
    causes,
    change,
    exchange,
    falls,
    frame,
    most_on_at_once,
    near,
    push,
    refused,
    rises,
)

PLANT = edited(
    CARGO,
    {
        "values.heat_of": value(low=10, high=70, high_high=80, delay_s=0),
        "switches.guard": {"pin": "io8.A0"},
        "switches.flood": {"pin": "D", "alarm": True},
        "outputs.pump": {"pin": "D", "switch": "D"},
        "outputs.fan": {"pin": "D"},
        "outputs.horn": {"pin": "D", "on_host_loss": "off"},
    },
)


def permit(target, *conditions, **keys):
    return {"permit": [target], "when_all": list(conditions), **keys}


def trip(target, *conditions, **keys):
    return {"trip": [target], "when_any": list(conditions), **keys}


@pytest.fixture
def plant(simulate):
    def start(interlock=None, more=None, **start):
        changes = ({"interlocks.lock": interlock} if interlock else {}) | (more or {})
        sim = simulate(ship(changes, PLANT), start=start)
        sim.run(4)
        return sim

    return start


def refusals(sim):
    return [(e.point, e.cause, e.details.get("about")) for e in sim.events("refused")]


def test_a_refused_order_names_the_interlock_to_the_client_and_in_the_log(plant):
    sim = plant(permit("fan", "guard is on"))
    assert refused(sim.hub.set_output, "fan", True) == ("interlock", "lock")
    assert refusals(sim) == [("fan", "interlock", "lock")]
    assert sim.hub.point("lock").state == "active"
    change(sim, "guard", "on")
    assert sim.edges("fan") == []
    sim.hub.set_output("fan", True)
    sim.run(0.1)
    assert sim.is_on("fan")
    assert [sim.hub.point(name).state for name in ("fan", "guard", "lock")] == [
        "on",
        "on",
        "normal",
    ]
    assert alarms(sim) == []


def test_a_lost_permit_drops_the_output_in_that_scan_and_it_does_not_restart_by_itself(plant):
    sim = plant(permit("pump", "guard is on"), guard="on")
    change(sim, "pump.switch", "on")
    change(sim, "guard", "off")
    change(sim, "guard", "on")
    assert sim.edges("pump") == [(near(4.05, 0.01), True), (near(5.05, 0.01), False)]
    change(sim, "pump.switch", "off")
    change(sim, "pump.switch", "on")
    assert sim.is_on("pump")
    assert refusals(sim) == []
    change(sim, "pump.switch", "off")
    assert not sim.is_on("pump")
    told = sim.events("switch_on", "switch_off")
    assert [e.cause for e in told] == ["panel", "interlock", "panel", "panel"]
    assert told[1].details["about"] == "lock"


def test_a_switch_that_is_on_at_boot_starts_nothing(plant):
    assert plant(**{"pump.switch": "on"}).edges("pump") == []


def test_a_trip_latches_until_a_reset_finds_its_cause_gone(plant):
    sim = plant(trip("fan", "heat_of is high_high"))
    sim.hub.set_output("fan", True)
    change(sim, "heat_of", 75)
    assert sim.is_on("fan")
    change(sim, "heat_of", 85, 0.3)
    assert not sim.is_on("fan")
    push(sim, "reset")
    change(sim, "heat_of", 50)
    push(sim, "acknowledge")
    assert refused(sim.hub.set_output, "fan", True) == ("interlock", "lock")
    assert [alarm for alarm in alarms(sim) if alarm[0] == "lock"] == [("lock", "tripped")]
    push(sim, "reset")
    assert sim.hub.point("lock").flags == ()
    assert not sim.is_on("fan")
    sim.hub.set_output("fan", True)


@pytest.mark.parametrize("meaning", ["act", "ignore"])
@pytest.mark.parametrize(
    ("make", "condition", "failure"),
    [
        (trip, "heat_of is high", ("heat_of", "open")),
        (trip, "guard is on", ("io8", "dead")),
        (trip, "TK1 is dry", ("ejector_air", 0)),
        (permit, "heat_of is normal", ("heat_of", "short")),
        (permit, "V1 is shut", ("V1", "open")),
        (permit, "V1 is not open", ("V1", "noisy")),
    ],
)
def test_what_a_failed_input_means(plant, make, condition, failure, meaning):
    sim = plant(make("fan", condition, if_input_fails=meaning))
    sim.hub.set_output("fan", True)
    sim.run(1)
    change(sim, *failure, 6)
    assert [on for _, on in sim.edges("fan")] == ([True, False] if meaning == "act" else [True])


@pytest.mark.parametrize(
    ("key", "lines", "truths"),
    [
        ("when_all", ["guard is on", "flood is on or heat_of is low"], "00000111"),
        ("when_any", ["guard is off", "flood is not off and heat_of is low"], "11110001"),
    ],
)
def test_and_and_or(plant, key, lines, truths):
    sim = plant({"alarm": True, key: lines}, {"outputs.fan.on_when": "lock is active"})
    seen = ""
    for bits in range(8):
        sim.set("guard", bool(bits & 4))
        sim.set("flood", bool(bits & 2))
        change(sim, "heat_of", 5 if bits & 1 else 50, 0.5)
        seen += str(int(sim.is_on("fan")))
    assert seen == truths
    assert {("lock", "condition_met"), ("flood", "condition_met")} <= set(alarms(sim))


def test_an_output_that_follows_a_condition_comes_back_and_takes_no_orders(plant):
    sim = plant(permit("fan", "guard is off"), {"outputs.fan.on_when": "always"})
    change(sim, "guard", "on")
    change(sim, "guard", "off")
    assert [on for _, on in sim.edges("fan")] == [True, False, True]
    assert refused(sim.hub.set_output, "fan", False) == ("not_remote", "fan")
    assert refused(sim.hub.set_output, "pump", True) == ("not_remote", "pump")


def test_a_chain_of_interlocks_acts_in_one_scan_whatever_their_order_in_the_file(plant):
    more = {
        "interlocks.lock": permit("horn", "fan is on"),
        "interlocks.z": trip("fan", "guard is on"),
    }
    sim = plant(None, more)
    sim.hub.set_output("fan", True)
    sim.hub.set_output("horn", True)
    change(sim, "guard", "on")
    assert falls(sim, "horn") == [near(falls(sim, "fan")[0], 0.001)]


@pytest.mark.parametrize(
    ("condition", "name", "state"),
    [
        ("L is in alarm", "L", "alarm"),
        ("smoke is in alarm", "A", "call_point"),
        ("MV2 is released", "L", "alarm"),
        ("heat is in alarm", "J", "open"),
        ("A is in alarm", "A", "open"),
    ],
)
def test_fire_and_foam_can_trip_machinery(simulate, condition, name, state):
    machinery = {
        "outputs.fan": {"pin": "D", "on_when": "always"},
        "interlocks.lock": trip("fan", condition),
    }
    sim = simulate(ship(machinery, SMALL))
    sim.run(1)
    change(sim, name, state)
    assert falls(sim, "fan") == [near(1.1, 0.01)]


def test_exclusive_outputs_the_first_holds_and_the_next_waits_out_the_pause(plant):
    sim = plant({"exclusive": ["pump", "fan", "horn"]})
    sim.hub.set_output("fan", True)
    change(sim, "pump.switch", "on")
    assert refused(sim.hub.set_output, "horn", True) == ("interlock", "lock")
    sim.hub.set_output("fan", False)
    sim.hub.set_output("horn", True)
    sim.run(1)
    assert sim.edges("pump") == []
    assert rises(sim, "horn")[0] - falls(sim, "fan")[0] == near(0.5, 0.03)
    assert refusals(sim) == [("pump", "interlock", "lock"), ("horn", "interlock", "lock")]


def test_one_write_that_asks_for_two_exclusive_outputs_gets_one(plant):
    sim = plant({"exclusive": ["fan", "horn"]})
    exchange(sim, frame("01 0F 00C9 0002 01 03"), 2)
    assert most_on_at_once(sim, ["fan", "horn"]) == 1
    assert exchange(sim, frame("01 01 00C8 0003")) == frame("01 01 01 02")
    assert exchange(sim, frame("01 05 00CA FF00")) == frame("01 85 04")


def test_exclusive_valves_one_opens_only_while_the_other_is_shut(plant):
    sim = plant({"exclusive": ["V1", "V2"]})
    exchange(sim, frame("01 10 0190 0002 04 01F4 01F4"), 12)
    assert (sim.probe("V1"), sim.probe("V2")) == (near(50, 2), 0)
    assert refused(sim.hub.set_valve, "V2", 50) == ("interlock", "lock")
    assert refused(sim.hub.strip, "TK2") == ("interlock", "lock")
    sim.hub.set_valve("V1", 0)
    sim.run(12)
    sim.hub.set_valve("V2", 100)
    sim.run(3)
    change(sim, "V1", 10, 3)
    assert sim.probe("V2") < 25


@pytest.mark.parametrize(("meaning", "position"), [("act", 0), ("ignore", 50)])
def test_an_exclusive_valve_with_no_pot_may_be_open(plant, meaning, position):
    sim = plant({"exclusive": ["V1", "V2"], "if_input_fails": meaning}, V1="open")
    exchange(sim, frame("01 06 0191 01F4"), 12)
    assert sim.probe("V2") == near(position, 2)


def test_no_order_mode_or_sequence_opens_a_valve_against_its_permit(plant):
    sim = plant(permit("V1", "guard is on"), V1=30)
    assert refused(sim.hub.set_valve, "V1", 60) == ("interlock", "lock")
    assert refused(sim.hub.strip, "TK1") == ("interlock", "lock")
    sim.set("hydraulics.dial", 100)
    push(sim, "hydraulics.set_button")
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "hydraulics.open_button", "on", 3)
    change(sim, "hydraulics.open_button", "off")
    change(sim, "hydraulics.manual_switch", "off")
    assert sim.edges("V1.open_solenoid") == []
    assert [about for _, _, about in refusals(sim)] == ["lock"] * 4
    sim.hub.set_valve("V1", 0)
    sim.run(8)
    assert sim.probe("V1") == 0


def test_a_permit_can_guard_the_closing(plant):
    sim = plant(permit("V1 closing", "pump is off"), V1=50)
    sim.hub.set_valve("V1", 0)
    sim.run(2)
    change(sim, "pump.switch", "on", 5)
    assert falls(sim, "V1.close_solenoid") == [near(rises(sim, "pump")[0], 0.001)]
    assert refused(sim.hub.set_valve, "V1", 0) == ("interlock", "lock")
    sim.hub.set_valve("V1", 100)


@pytest.mark.parametrize(
    "trouble",
    [{}, {"hydraulics.manual_switch": "on"}, {"V1": "open"}, {"hydraulics.close_button": "on"}],
    ids=str,
)
def test_a_trip_shuts_a_valve_in_any_mode_and_without_its_pot(plant, trouble):
    sim = plant(trip("V1", "guard is on"), V1=100)
    for name, state in trouble.items():
        change(sim, name, state)
    change(sim, "guard", "on", 2)
    assert refused(sim.hub.stop_valve, "V1") == ("outranked", "V1")
    change(sim, "hydraulics.manual_switch", "on")
    change(sim, "hydraulics.open_button", "on", 25)
    assert sim.probe("V1") == 0
    assert not sim.is_on("V1.close_solenoid")
    assert sim.edges("V1.open_solenoid") == []
    assert causes(sim, "valve_order") == ["interlock"]


def test_a_trip_takes_the_turn_of_any_other_valve_and_interrupts_stripping(plant):
    sim = plant(trip("V1", "guard is on"), {"hydraulics.most_moving": 1})
    sim.hub.strip("TK1")
    sim.run(20)
    sim.hub.strip("TK2")
    sim.run(1)
    change(sim, "guard", "on", 3)
    assert sim.is_on("V1.close_solenoid")
    assert ("TK1", "interrupted") in alarms(sim)


def test_an_output_can_drop_when_its_host_is_lost(plant):
    sim = plant()
    sim.hub.set_output("fan", True)
    sim.hub.set_output("horn", True)
    sim.run(35)
    assert (sim.is_on("fan"), falls(sim, "horn")) == (True, [near(34.2, 0.3)])


@pytest.mark.parametrize(
    ("interlocks", "says"),
    [
        ([permit("fan", "horn is on"), permit("horn", "fan is on")], "in a circle"),
        ([permit("V1", "V2 is shut"), permit("V2", "V1 is shut")], "use 'exclusive'"),
        ([trip("fan", "fan is on")], "in a circle"),
        ([{"alarm": True, "when_any": ["i0 is active"]}], "in a circle"),
        ([permit("fan", "guard is on", "guard is off")], "can never hold"),
        ([permit("fan", "heat_of is low", "heat_of is high")], "can never hold"),
        ([permit("fan", "V1 is open", "V1 is shut")], "can never hold"),
        ([trip("fan", "guard is on", "guard is off")], "always holds"),
        ([permit("fan", "guard is on"), trip("fan", "guard is on")], "never be driven"),
        (
            [permit("fan", "heat_of is high_high"), trip("fan", "heat_of is high")],
            "never be driven",
        ),
        ([permit("fan", "V1 is open"), {"exclusive": ["fan", "V1"]}], "in a circle"),
        (
            [permit("fan", "horn is on", "guard is on"), trip("horn", "guard is on")],
            "never be driven",
        ),
        (
            [
                permit("fan", "i1 is active", "guard is on"),
                {"alarm": True, "when_any": ["guard is off"]},
            ],
            "never be driven",
        ),
        (
            [permit("fan", "horn is on", "pump is on"), {"exclusive": ["horn", "pump"]}],
            "never be driven",
        ),
        ([trip("V1", "guard is on"), permit("V1 closing", "pump is off")], "from closing"),
        ([permit("fan", "gaurd is on")], "Did you mean 'guard'?"),
        ([permit("fan", "guard is open")], "on, off"),
        ([permit("fan", "heat_of is low_low")], "no 'low_low' limit"),
        ([permit("fan", "heat_of > 5")], "NAME is STATE"),
        ([permit("fan", "__import__('os').getcwd()")], "not a condition"),
        ([permit("fan", "guard is on and flood is on")], "Use more lines"),
        ([permit("mains", "guard is on")], "not an output or a valve"),
        ([trip("V1 closing", "guard is on")], "only a permit"),
        ([{"exclusive": ["fan", "fan"]}], "named twice"),
        ([{"permit": ["fan"]}], "needs one condition"),
        ([{"when_all": ["guard is on"]}], "of one kind"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_check_rejects_cycles_contradictions_and_nonsense(interlocks, says):
    with pytest.raises(InvalidFileError) as raised:
        ship({f"interlocks.i{n}": lock for n, lock in enumerate(interlocks)}, PLANT)
    assert len(raised.value.problems) == 1
    assert says in str(raised.value)
