import random
from datetime import time

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from hubsim.bench import Options
from hubsim.simulation import Simulation
from sentences import alert_states, check_strictly, sentence, take_sentences
from ships import ship
from steps import causes, change, near, push, rises, settled

BRIDGE = {"bridge": {"tx": "GP4", "rx": "GP5"}, "heat.zones.J.label": "Floor, port"}
FIRE, FAULT, ALARM, SMOKE, WARNING = range(10001, 10006)
# An instance is the point's number plus one.
A, J, L, MV2 = 65, 69, 70, 49


@pytest.fixture
def bridged(simulate):
    def start(changes=None, **options):
        sim = simulate(BRIDGE | (changes or {}), **options)
        sim.run(1)
        take_sentences(sim)
        return sim

    return start


def say(sim, body, then_s=1.5):
    sim.advance(sim.send("bridge", sentence(body)) + then_s)


def command(sim, identifier, instance, letter, then_s=1.5):
    say(sim, f"CAACN,,AHB,{identifier},{instance},{letter},C", then_s)


def of_kind(sim, kind):
    return [message for message in take_sentences(sim) if message.msgID == kind]


@pytest.mark.parametrize(
    "line",
    [
        sentence("FRFIR,X,,FH,0J,005,000,A,V,"),
        sentence("FRFIR,E"),
        sentence("FRALC,01,01,00,2,AHB,10001,69,1"),
        sentence("FRALR,,068,A,V," + "x" * 70),
        sentence("FRALR,,068,A,V,a^2"),
    ],
)
def test_the_strict_check_refuses_what_pynmeagps_lets_by(line):
    with pytest.raises(AssertionError):
        check_strictly(line)


def test_a_fire_field_by_field(bridged, runtime):
    sim = bridged(runtime=runtime)
    say(sim, "GPZDA,123456.00,20,12,2026,00,00", 0.2)
    change(sim, "J", "alarm")
    first, second, fir = take_sentences(sim)
    assert (first.talker, first.numSen, first.senNum, first.seqmid) == ("FR", 2, 1, second.seqmid)
    assert (first.alertcat, first.alertpriority, first.alertstate) == ("B", "A", "V")
    assert (first.mfrcode, first.alertid, first.alertinst) == ("AHB", "10001", "69")
    assert (first.revisionctr, first.escalationctr, first.alerttxt) == ("1", "0", "FIRE J")
    assert time(12, 34, 56) <= first.timelastchange == fir.time <= time(12, 34, 58)
    assert (second.senNum, second.alerttxt) == (2, "Floor^2C port - heat contact")
    assert (fir.msgtype, fir.fdstype, fir.div1ind, fir.div2ind) == ("E", "FH", "0J", "005")
    assert (fir.fdsnum, fir.condition, fir.alarmackstate) == ("000", "A", "V")


def test_heartbeat_list_and_status_come_every_20_s_also_when_all_is_quiet(simulate):
    sim = simulate(BRIDGE)
    sim.run(30)
    change(sim, "J", "alarm", 15)
    messages = take_sentences(sim)
    assert [(m.repeatint, m.status, m.seqid) for m in messages if m.msgID == "HBT"] == [
        *((20, "A", 1), (20, "A", 2), (20, "A", 3))
    ]
    lists = [m for m in messages if m.msgID == "ALC"]
    assert [m.numAlerts for m in lists] == [0, 0, 1]
    assert (lists[2].alertid_01, lists[2].alertinst_01, lists[2].revisionctr_01) == (
        "10001",
        "69",
        "1",
    )
    assert [m.fdsnum for m in messages if m.msgID == "FIR" and m.msgtype == "S"] == [
        "000",
        "000",
        "001",
    ]


def test_faults_disablements_and_call_points_reach_the_recorder(bridged):
    sim = bridged(start={"service_key": "on"})
    change(sim, "J", "open")
    change(sim, "J", "normal")
    sim.hub.disable("A", 5)
    sim.run(1)
    sim.hub.enable("A")
    change(sim, "B", "call_point", 2)
    found = [(m.msgtype, m.fdstype, m.div1ind, m.condition, m.text) for m in of_kind(sim, "FIR")]
    assert sorted(found) == [
        ("D", "FS", "0A", "A", "A disabled"),
        ("D", "FS", "0A", "V", "A disabled"),
        ("E", "FM", "0B", "A", "B call point"),
        ("F", "FH", "0J", "", "FAULT J Floor^2C port - open"),
        ("F", "FH", "0J", "", "OK J Floor^2C port - open"),
    ]


def test_the_bridge_hears_of_foam(bridged):
    sim = bridged({"foam.warning_s": 5})
    change(sim, "L", "alarm", 8)
    texts = [m.alerttxt for m in of_kind(sim, "ALF") if int(m.alertinst) == MV2]
    assert texts == ["ALARM MV2", "release pending", "ALARM MV2", "releasing"]


@pytest.mark.parametrize("where", ["panel", "serial", "bridge"])
def test_an_acknowledgement_in_one_place_shows_in_all(bridged, where):
    sim = bridged()
    change(sim, "J", "alarm")
    {
        "panel": lambda: sim.press("acknowledge"),
        "serial": sim.hub.acknowledge,
        "bridge": lambda: command(sim, FIRE, J, "A"),
    }[where]()
    assert (settled(sim, "heat.bell"), sim.mode("J.lamp")) == ("off", "on")
    assert sim.hub.point("J").flags == ("fire",)
    assert alert_states(take_sentences(sim)) == [(FIRE, J, "V", 1), (FIRE, J, "A", 2)]
    assert causes(sim, "acknowledge") == [where]


def test_a_bridge_silence_lasts_30_s_however_often_it_is_sent(bridged):
    sim = bridged(longest_stride_s=0)
    change(sim, "J", "alarm", 3)
    for _ in range(3):
        say(sim, "CAACN,,,0,0,S,C", 9)
    sim.run(8)
    assert [mode for _, mode in sim.changes("heat.bell")] == ["pulsing", "off", "pulsing"]
    assert sim.changes("heat.bell")[2][0] == near(34.1, 0.1)
    assert [state for _, _, state, _ in alert_states(take_sentences(sim))] == ["V", "S", "V"]


def test_a_silence_at_the_panel_outlasts_the_bridges(bridged):
    sim = bridged()
    change(sim, "J", "alarm")
    command(sim, FIRE, J, "S")
    push(sim, "silence")
    sim.run(35)
    assert sim.mode("heat.bell") == "off"


@pytest.mark.parametrize(
    "fields",
    [
        "AHB,10001,69,O",
        "AHB,10001,0,A",
        ",0,0,A",
        "AHB,10001,70,A",
        "XYZ,10001,69,A",
        "AHB,3,69,S",
        "AHB,10005,9,A",
    ],
)
def test_a_refused_command_is_answered_with_arc(bridged, fields):
    sim = bridged(start={"service_key": "on"})
    change(sim, "J", "alarm")
    say(sim, f"CAACN,101010.00,{fields},C")
    (refusal,) = of_kind(sim, "ARC")
    assert f"{refusal.mfrcode},{refusal.alertid},{refusal.alertinst},{refusal.alertcmd}" == fields
    assert sim.mode("heat.bell") == "pulsing"


def test_a_query_repeats_the_alert_with_the_same_revision(bridged):
    sim = bridged()
    change(sim, "J", "alarm")
    command(sim, 0, 0, "Q")
    assert alert_states(take_sentences(sim)) == [(FIRE, J, "V", 1)] * 2


def test_older_equipment_gets_alr_and_may_send_ack(bridged):
    sim = bridged({"bridge.alerts": "alr", "bridge.talker": "II"})
    sim.set("A", "open")
    change(sim, "J", "alarm")
    for number in ("068", "464"):
        say(sim, f"CAACK,{number}")
    messages = take_sentences(sim)
    assert {(m.talker, m.msgID) for m in messages} == {("II", "ALR"), ("II", "FIR")}
    assert [(m.alarmnum, m.alarmcond, m.alarmstate) for m in messages if m.msgID == "ALR"] == [
        *(("068", "A", "V"), ("464", "A", "V"), ("068", "A", "A"), ("464", "A", "A"))
    ]
    sim.run(15)
    assert len(of_kind(sim, "ALR")) == 2


@pytest.mark.parametrize(
    ("body", "utc"),
    [
        ("GPZDA,235959.50,29,02,2028,00,00", "2028-02-29T23:59:59"),
        ("GNRMC,010203.00,A,3500.0,N,13900.0,E,1.0,90.0,010325,,,A", "2025-03-01T01:02:03"),
        ("GNRMC,010203.00,V,,,,,,,010325,,,N", None),
        ("GPZDA,235959.50,29,02,2027,00,00", None),
        ("GPZDA,245959,01,01,2027,00,00", None),
        ("GPZDA,120000,06,01,2006,00,00", None),
        ("GPZDA,,,,,,", None),
    ],
)
def test_the_clock_is_set_only_by_a_sound_time(bridged, body, utc):
    sim = bridged()
    say(sim, body, 0.1)
    assert (sim.hub.header().utc or "")[:19] == (utc or "")


@pytest.mark.parametrize(
    ("label", "text"),
    [
        ("Küche $5*~^!\\", "K^FCche ^245^2A^7E^5E^21^5C - heat contact"),
        ("機関室 1", "heat contact"),
        ("Ｎｏ．１", "No.1 - heat contact"),
        ("a" + "é" * 59, "a" + "^E9" * 14),
    ],
)
def test_labels_are_escaped_cut_between_escapes_or_left_out(bridged, label, text):
    sim = bridged({"heat.zones.J.label": label})
    change(sim, "J", "alarm")
    assert of_kind(sim, "ALF")[1].alerttxt == text


def test_a_burst_sends_fire_first_loses_no_final_state_and_delays_no_scan(simulate):
    sim = simulate("tanker", longest_stride_s=0)
    sim.run(1)
    take_sentences(sim)
    sim.measure()
    for chip in ("adc4", "adc5", "adc6"):
        sim.set(chip, "dead")
    sim.run(2)
    take_sentences(sim)
    for zone in "JKM":
        sim.set(zone, "alarm")
    sim.run(0.5)
    for zone in "JKM":
        sim.set(zone, "normal")
    sim.run(0.2)
    push(sim, "reset")
    sim.run(3)
    push(sim, "acknowledge")
    sim.run(60)
    messages = take_sentences(sim)
    states = alert_states(messages)
    assert [identifier for identifier, *_ in states[1:3]] == [FIRE, FIRE]
    assert {instance for identifier, instance, *_ in states if identifier == FIRE} == {74, 75, 77}
    final = {(identifier, instance): state for identifier, instance, state, _ in states}
    numbers = {p.name: p.number for p in sim.config.directory.points.values()}
    faulty = {numbers[p.name] + 1 for p in sim.hub.status().points if "fault" in p.flags}
    assert len(faulty) > 20
    assert {
        instance for (kind, instance), s in final.items() if (kind, s) == (FAULT, "A")
    } == faulty
    assert {state for (kind, _), state in final.items() if kind == FIRE} == {"N"}
    last_round = [m for m in messages if m.msgID == "ALC"][-1].seqmid
    listed = sum(m.numAlerts for m in messages if m.msgID == "ALC" and m.seqmid == last_round)
    assert listed == sum(state != "N" for state in final.values())
    assert sim.measure()["longest_scan_gap_us"] < 35_000


def test_garbage_overlong_lines_and_a_flood_of_commands_change_nothing(bridged, runtime):
    sim = bridged({"bridge.baud": 38400}, start={"service_key": "on"}, runtime=runtime)
    change(sim, "L", "alarm")
    chance, newest = random.Random(6), sim.hub.header().newest_event
    good = sentence(f"CAACN,,AHB,{FIRE},{L},A,C")
    junk = [
        *(
            good[:-4] + b"00\r\n",
            good[1:],
            good.replace(b"ACN", b"AC\0N"),
            b"$" * 99 + b"\n",
            b"$*00\r\n",
        ),
        sentence(f"CAACN,,AHB,{FIRE},{L},A"),
        sentence(f"CAACN,,AHB,{FIRE},{L},R,C"),
        sentence(f"CAACN,{'0' * 70},AHB,{FIRE},{L},A,C"),
        sentence(f"CAACN,,AHB,{'9' * 30},-1,A,C"),
        sentence(f"CAACN,,AHB,{FIRE},{L},O,C"),
        sentence("CAACN,,,0,0,Q,C"),
        sentence("CAACK,069"),
        sentence("CAACN,,,,,,C"),
    ]
    for _ in range(1500):
        end_s = sim.send(
            "bridge", chance.choice(junk) if chance.random() < 0.8 else chance.randbytes(40) + b"\n"
        )
    sim.advance(5)
    change(sim, "J", "alarm")
    assert (FIRE, J, "V", 1) in alert_states(take_sentences(sim))
    sim.advance(end_s + 1)
    take_sentences(sim)
    assert {e.event for e in sim.hub.events(newest)} == {"pump_running", "fire", "wide_area_fire"}
    assert rises(sim, "J.lamp")[0] == near(5.1, 0.03)
    assert (sim.mode("heat.bell"), sim.is_on("MV2")) == ("pulsing", True)


class Alerts(RuleBasedStateMachine):
    """One fire and one fault, against the states of bridge alert management."""

    sim = None

    @initialize()
    def switch_on(self):
        self.sim = Simulation(ship(BRIDGE), Options("cpython", longest_stride_s=0.1))
        self.present = {FIRE: False, FAULT: False}
        # None while normal; else "sounding", "silenced", "acknowledged", or when a silence ends.
        self.attention = {FIRE: None, FAULT: None}
        self.heard = {FIRE: ("N", 0), FAULT: ("N", 0)}
        self.sim.run(1)

    def teardown(self):
        if self.sim:
            self.sim.close()

    def settle(self):
        self.sim.run(1.6)
        if self.attention[FAULT] == "acknowledged" and not self.present[FAULT]:
            self.attention[FAULT] = None

    @rule(kind=st.sampled_from([FIRE, FAULT]), present=st.booleans())
    def cause(self, kind, present):
        self.sim.set(
            *{FIRE: ("J", "alarm"), FAULT: ("A", "open")}[kind]
            if present
            else ("J" if kind == FIRE else "A", "normal")
        )
        if present and not self.present[kind] and (kind == FAULT or self.attention[FIRE] is None):
            self.attention[kind] = "sounding"
        self.present[kind] = present
        self.settle()

    @rule(button=st.sampled_from(["acknowledge", "silence", "reset"]))
    def panel(self, button):
        self.sim.press(button)
        for kind, attention in self.attention.items():
            if button != "reset" and attention not in (None, "acknowledged"):
                self.attention[kind] = button + "d"
        if button == "reset":
            self.attention[FIRE] = "sounding" if self.present[FIRE] else None
        self.settle()

    @rule(kind=st.sampled_from([FIRE, FAULT]), letter=st.sampled_from("AASSQO"))
    def bridge(self, kind, letter):
        command(self.sim, kind, J if kind == FIRE else A, letter, 0)
        if letter == "A" and self.attention[kind]:
            self.attention[kind] = "acknowledged"
        elif letter == "S" and self.attention[kind] == "sounding":
            self.attention[kind] = self.sim.now + 30
        self.settle()

    @rule()
    def wait_out_the_silences(self):
        self.sim.run(31)

    @invariant()
    def bridge_modbus_and_panel_agree_with_the_model(self):
        for kind, attention in self.attention.items():
            if isinstance(attention, float) and self.sim.now > attention - 2:
                self.sim.run_until(max(self.sim.now, attention + 1.5))
                self.attention[kind] = "sounding"
        for kind, _, state, revision in alert_states(take_sentences(self.sim)):
            before, last = self.heard[kind]
            assert revision == (1 if before == "N" else last if state == before else last % 99 + 1)
            self.heard[kind] = (state, revision)
        for kind, name, sounder in ((FIRE, "J", "heat.bell"), (FAULT, "A", "smoke.buzzer")):
            attention = self.attention[kind]
            wanted = {None: "N", "sounding": "V", "acknowledged": "A"}.get(attention, "S")
            rectified = kind == FAULT and attention and not self.present[FAULT]
            assert self.heard[kind][0] == ("U" if rectified else wanted)
            assert ("unacknowledged" in self.sim.hub.point(name).flags) == (wanted in "VS")
            edges = self.sim.edges(sounder)
            assert (bool(edges) and self.sim.now - edges[-1][0] < 0.7) == (wanted == "V")


TestAlerts = Alerts.TestCase
TestAlerts.settings = settings(max_examples=25, stateful_step_count=15)


def test_the_bridge_heeds_a_run_of_trips_as_the_panel_does(bridged):
    smoke = {"trip_sounds_buzzer": True, "escalate_from": "first_trip"}
    sim = bridged({f"smoke.{key}": to for key, to in smoke.items()})
    change(sim, "A", "alarm", 10)
    command(sim, SMOKE, A, "A", 125)
    assert rises(sim, "general_alarm") == [near(sim.events("acknowledge")[0].t + 120, 0.3)]


def test_the_bridge_heeds_a_smoke_fire_as_the_panel_does(bridged):
    sim = bridged({"smoke.escalate_from": "first_trip", "panel.general_alarm_after_s": 40})
    change(sim, "A", "alarm", 30)
    command(sim, FIRE, A, "A", 15)
    change(sim, "A", "call_point", 30)
    assert rises(sim, "general_alarm") == [near(sim.events("acknowledge")[0].t + 40, 0.3)]


def test_an_ack_with_too_many_digits_is_for_no_alert(bridged):
    sim = bridged({"bridge.alerts": "alr"})
    change(sim, "J", "alarm")
    say(sim, "CAACK,00689")
    assert not sim.events("acknowledge")
