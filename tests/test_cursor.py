"""Every event reaches a reader once, whatever becomes of the FRAM."""

import sqlite3
from contextlib import suppress

import pytest

from alarmhub.archive import Archive
from alarmhub.cli.log_sources import Follower
from alarmhub.cursor import Cursor
from alarmhub.errors import InputError, NoAnswerError
from alarmhub.monitor import Monitor
from hubfw.codes import Event
from hubsim.play import play
from hubsim.scenario import load_scenario
from ships import BARE, ship
from steps import change, near, push, restart
from stored import RING_ADDRESS, SLOTS, files_with_history, record

# Each `mark` is an event that can be told from the others. The readers ask only at `read`.
STORIES = {
    "back without a restart": "mark read dead mark mark read normal read mark read",
    "back and dead again": "dead mark read normal mark dead mark read normal mark read",
    "back after a restart": "mark read dead mark mark read normal_off mark read",
    "more after than were lost": "read dead mark read normal_off mark mark mark mark mark read",
    "dead at boot": "mark read dead restart mark read normal_off mark read",
    "dead at two boots": "read dead restart mark mark read restart mark read normal_off mark read",
    "dead at a boot that nobody saw": "mark restart mark dead restart normal_off mark read",
    "unread before a dead boot": "read mark mark dead restart mark read normal_off mark read",
    "unread before it died": "read mark restart mark dead mark read normal mark read",
    "first read while dead": "mark restart dead mark read normal_off mark read",
    "lost twice": "read dead mark read normal_off dead mark read normal_off mark read",
}


def tell(sim, story, read):
    """Return when each mark was made. A mark disables a zone for as many minutes as its number."""
    marks = []
    for word in story.split():
        if word == "mark":
            sim.hub.disable("J", len(marks) + 1)
            marks.append(sim.now)
            sim.hub.enable("J")
            sim.run(0.2)
        elif word == "read":
            read()
        elif word == "restart":
            restart(sim)
        elif word == "normal_off":
            change(sim, "power", "off", 1)
            sim.set("fram", "normal")
            change(sim, "power", "on", 4)
        else:
            change(sim, "fram", word, 2)
    return marks


@pytest.mark.parametrize("dies_after_s", [0, 0.5, 2])
def test_what_a_fram_hides_by_dying_during_a_reading_comes_later(simulate, dies_after_s):
    config = ship()
    sim = simulate(config, files=files_with_history(config, 300))
    cursor, delivered = Cursor(), []
    sim.plan(sim.now + dies_after_s, lambda: sim.set("fram", "dead"))
    for _ in range(2):
        delivered += [d.event.sequence for d in cursor.fetch(sim.hub, sim.hub.header())]
        change(sim, "fram", "normal", 2)
    push(sim, "acknowledge")
    delivered += [d.event.sequence for d in cursor.fetch(sim.hub, sim.hub.header())]
    assert sorted(delivered) == list(range(1, sim.hub.header().newest_event + 1))


def minutes(events):
    return sorted(event.value for event in events if event.event == "disable")


@pytest.mark.parametrize("story", [*STORIES, "no FRAM"])
def test_each_reader_gets_each_event_once(simulate, tmp_path, story):
    changes = {} if story in STORIES else {"spi.fram_cs": None}
    sim = simulate(changes, start={"service_key": "on"})
    sim.run(1)
    monitor, follower, followed = Monitor([sim.hub]), Follower(sim.hub, "hub", 0, None), []

    def read():
        monitor.poll()
        followed.extend(follower.fetch())
        sim.collect()
        with Archive(tmp_path / "log.db") as archive:
            archive.sync(sim.hub, "hub")

    marks = tell(
        sim, STORIES.get(story, "mark read restart mark mark read restart mark read"), read
    )
    read()
    wanted = list(range(1, len(marks) + 1))
    assert minutes(followed) == minutes(monitor.watched[0].events) == wanted
    with Archive(tmp_path / "log.db") as archive:
        assert sorted(map(repr, archive.events("hub"))) == sorted(map(repr, followed))
    logged = [(entry.details["value"], entry.t) for entry in sim.events("disable")]
    assert logged == [(number, near(at_s, 0.1)) for number, at_s in enumerate(marks, 1)]
    assert len(sim.events()) == len(followed)


def test_a_gap_in_the_archive_closes_when_the_fram_is_back(simulate, tmp_path):
    sim = simulate(start={"service_key": "on"})
    with Archive(tmp_path / "log.db") as archive:
        tell(sim, "read mark restart dead read", lambda: archive.sync(sim.hub, "hub"))
        assert len(archive.gaps("hub")) == 1
        tell(sim, "normal read", lambda: archive.sync(sim.hub, "hub"))
        assert archive.gaps("hub") == []
        assert list(archive.events("hub")) == list(sim.hub.events())


def test_an_archive_without_a_cursor_goes_on_from_its_events(simulate, tmp_path):
    sim = simulate(start={"service_key": "on"})
    path = tmp_path / "log.db"

    def read():
        with Archive(path) as archive:
            archive.sync(sim.hub, "hub")
        sqlite3.connect(path).execute("DROP TABLE cursors").connection.close()

    tell(sim, "mark read dead mark read normal_off mark read read", read)
    with Archive(path) as archive:
        assert minutes(archive.events("hub")) == [1, 2, 3]


def test_a_reader_that_wants_only_news_gets_those_with_reused_numbers(simulate):
    sim = simulate(start={"service_key": "on"})
    cursor, got = Cursor(last=0), []

    def read():
        got.extend(delivery.event for delivery in cursor.fetch(sim.hub, sim.hub.header()))

    tell(sim, "mark dead mark mark mark read normal_off mark read", read)
    assert got[0].event == "boot" and minutes(got) == [5]


def test_a_new_fram_starts_the_log_over(simulate):
    config, cursor = ship(), Cursor(last=3)
    old, new = simulate(config, files=files_with_history(config, 500)), simulate(config)
    old.run(1)
    new.run(2)
    assert len(list(cursor.fetch(old.hub, old.hub.header()))) == 3
    got = [(d.event.event, d.started_over, d.gap) for d in cursor.fetch(new.hub, new.hub.header())]
    assert got == [("boot", True, None), ("on_watch", False, None)]


def test_collecting_nothing_new_takes_one_request(sim):
    for trouble in ("normal", "dead"):
        change(sim, "fram", trouble, 2)
        sim.collect()
        before = sim.hub.header().good_frames
        sim.collect()
        assert sim.hub.header().good_frames == before + 2


def test_a_scenario_keeps_what_was_only_in_ram_before_a_restart(tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text("""
        config = "tanker-1971"
        duration = 20
        steps = [
          { at = 1, set = "fram", to = "dead" },
          { at = 4.5, press = "lamp_test" },
          { at = 5, set = "hub", to = "exception" },
          { at = 12, set = "power", to = "off" },
          { at = 13, set = "fram", to = "normal" },
          { at = 14, set = "power", to = "on" },
        ]""")
    timeline = play(load_scenario(str(path))).timeline
    assert [e.cause for e in timeline if e.event == "boot"] == ["power_on", "exception", "power_on"]
    assert [e.t for e in timeline if e.event == "lamp_test"] == [near(4.6, 0.15)]


@pytest.mark.parametrize("cut_after_s", [0.48, 0.51, 0.54, 0.7])
def test_a_power_cut_while_the_fram_catches_up_repeats_no_event(simulate, cut_after_s):
    sim = simulate(ship({"outputs.fan": {"pin": "D"}, "modbus.host_timeout_s": 3600}, BARE))
    cursor, got = Cursor(), []

    def switch_and_read(times):
        for count in range(times):
            sim.hub.set_output("fan", count % 2 == 0)
            sim.run(0.1)
        got.extend(each.event for each in cursor.fetch(sim.hub, sim.hub.header()))

    switch_and_read(2)
    sim.set("fram", "dead")
    for _ in range(3):
        switch_and_read(100)
    sim.advance(70)
    change(sim, "fram", "normal", cut_after_s)
    restart(sim)
    switch_and_read(80)
    restart(sim)
    switch_and_read(2)
    assert len({(e.sequence, e.boot, e.uptime_s) for e in got}) == len(got) > 384
    assert [event.boot for event in got if event.event == "boot"] == [1, 2, 3]


def test_two_boots_with_one_number_are_both_told(simulate):
    """The second hub is the first after a restart, had its FRAM died before it stored anything."""
    first, second, cursor = simulate(), simulate(), Cursor()
    change(first, "fram", "dead", 8)
    for sim in (first, second):
        told = [each.event for each in cursor.fetch(sim.hub, sim.hub.header())]
        assert (told[0].event, told[0].sequence, told[0].boot) == ("boot", 1, 1)


@pytest.mark.parametrize("first", [{"J": "open"}, {"L": "alarm"}])
def test_two_boots_that_end_alike_are_both_archived(simulate, tmp_path, first):
    zones = {name: {"loop": "A"} for name in "JL"}
    sim = simulate(ship({"spi.fram_cs": None, "heat": {"bell": "D", "zones": zones}}, BARE))
    with Archive(tmp_path / "log.db") as archive:
        for start, uptime_s in ((first, 5), ({"J": "alarm"}, 10)):
            change(sim, "power", "off")
            for name, state in ({"J": "normal", "L": "normal"} | start).items():
                sim.set(name, state)
            change(sim, "power", "on", uptime_s)
            archive.sync(sim.hub, "hub")
        assert archive.sync(sim.hub, "hub").added == 0
        assert [e.point for e in archive.events("hub") if e.event == "fire"][-1:] == ["J"]


@pytest.mark.parametrize("fram", ["dead", "normal"])
def test_a_restart_after_the_header_was_read_repeats_nothing(simulate, fram):
    sim, cursor = simulate(start={"fram": fram}), Cursor()
    sim.run(20)
    header = sim.hub.header()
    sim.set("fram", "dead")
    restart(sim, "exception")
    told = [*cursor.fetch(sim.hub, header), *cursor.fetch(sim.hub, sim.hub.header())]
    assert [each.event for each in told] == list(sim.hub.events())


def test_a_fire_that_is_written_over_during_the_reading_comes_from_its_copy(simulate):
    config = ship()
    files = files_with_history(config, SLOTS - 20)
    fram, fire = bytearray(files["fram"]), record(2, event=Event.FIRE)
    for slot in (2, SLOTS):
        fram[RING_ADDRESS + 24 * slot : RING_ADDRESS + 24 * (slot + 1)] = fire
    sim = simulate(config, files=files | {"fram": bytes(fram)})
    header = sim.hub.header()
    for _ in range(30):
        sim.hub.lamp_test()
    sim.run(1)
    oldest = next(sim.hub.events(0, header))
    assert (oldest.sequence, oldest.event) == (2, "fire")


def test_a_later_boot_does_not_fill_a_gap_with_its_own_events(sim, tmp_path):
    with Archive(tmp_path / "log.db") as archive:
        archive.sync(sim.hub, "hub")
        change(sim, "fram", "dead", 2)
        for _ in range(140):
            sim.hub.lamp_test()
        gaps = archive.sync(sim.hub, "hub").gaps
        tell(sim, "normal_off", None)
        assert archive.sync(sim.hub, "hub").started_over
        boots = [event.boot for event in archive.events("hub")]
        assert boots == sorted(boots) and archive.gaps("hub") == gaps != []


@pytest.mark.parametrize("after_s", [0.04, 0.06, 0.08, 0.1])
def test_the_simulator_dates_the_events_of_a_restart_that_falls_in_a_reading(simulate, after_s):
    sim = simulate({"spi.fram_cs": None}, longest_stride_s=0)
    change(sim, "J", "alarm", 10)
    sim.plan(sim.now + after_s, lambda: sim.set("hub", "exception"))
    sim.collect()
    sim.run(3)
    crashes = [entry.t for entry in sim.events("boot") if entry.cause == "exception"]
    assert crashes == [near(10.3, 0.3)]


def test_sending_on_a_line_that_is_not_there_is_an_error(sim):
    with pytest.raises(InputError, match="no line 'modbus'"):
        sim.send("modbus", b"x")


def test_two_boots_with_one_number_are_both_told_across_a_boot_without_a_store(simulate):
    first, between, last = simulate(), simulate(start={"fram": "dead"}), simulate()
    change(first, "fram", "dead", 2)
    between.run(4)
    last.run(8)
    cursor = Cursor()
    for sim in (first, between, last):
        told = [each.event.event for each in cursor.fetch(sim.hub, sim.hub.header())]
        assert told[0] == "boot"


@pytest.mark.parametrize("fram", ["normal", "dead"])
@pytest.mark.parametrize("after_s", [0.02, 0.05, 0.1, 0.5])
def test_a_restart_during_a_visit_archives_no_event_twice(simulate, tmp_path, after_s, fram):
    sim = simulate()
    change(sim, "J", "alarm")
    for _ in range(100):
        sim.hub.lamp_test()
    change(sim, "fram", "dead", 3)
    with Archive(tmp_path / "log.db") as archive:
        archive.sync(sim.hub, "hub")
        sim.run(5)
        sim.plan(sim.now + after_s, lambda: (sim.set("fram", fram), sim.set("hub", "exception")))
        for _ in range(2):
            with suppress(NoAnswerError):
                archive.sync(sim.hub, "hub")
            sim.run(5)
        assert [e.boot for e in archive.events("hub") if e.event == "fire"].count(1) == 1


@pytest.mark.parametrize("start", [{"fram": "dead"}, {}])
def test_a_reader_that_began_in_ram_gets_all_of_a_long_next_boot(simulate, start):
    sim, cursor = simulate(start=start), Cursor(last=20)
    change(sim, "fram", "dead", 2)
    for story in ("normal_off", ""):
        for _ in range(140):
            sim.hub.lamp_test()
        told = [each.event for each in cursor.fetch(sim.hub, sim.hub.header())]
        tell(sim, story, None)
    assert told[0].event == "boot" and len(told) > 140


@pytest.mark.parametrize("beyond", [128, 140])
def test_a_restart_is_told_though_nothing_that_was_read_is_left(simulate, tmp_path, beyond):
    sim = simulate({"spi.fram_cs": None})
    sim.run(1)
    with Archive(tmp_path / "log.db") as archive:
        read = archive.sync(sim.hub, "hub").added
        restart(sim)
        while sim.hub.header().newest_event < read + beyond:
            sim.hub.lamp_test()
        result = archive.sync(sim.hub, "hub")
    assert result.started_over and result.gaps == [(1, read + beyond - 128)]


def test_two_boots_with_the_very_same_events_are_both_told(simulate):
    sim, cursor = simulate({"spi.fram_cs": None}), Cursor()
    for uptime_s in (3, 9):
        restart(sim)
        sim.run(uptime_s)
        assert next(cursor.fetch(sim.hub, sim.hub.header())).event.event == "boot"


def test_a_new_fram_that_begins_as_the_old_one_did_starts_the_log_over(simulate):
    old, new, cursor = simulate(), simulate(seed=2), Cursor()
    push(old, "acknowledge")
    change(new, "J", "alarm", 5)
    for sim, last in ((old, "acknowledge"), (new, "fire")):
        told = [each.event.event for each in cursor.fetch(sim.hub, sim.hub.header())]
        assert told[-1] == last


@pytest.mark.parametrize("last", [0, 5])
def test_a_reader_that_began_in_a_boot_that_stored_nothing_gets_the_next(simulate, last):
    """The second hub is the first after a restart, with the same boot number."""
    first, second, cursor = simulate(), simulate(seed=2), Cursor(last=last)
    change(first, "fram", "dead", 2)
    for _ in range(30):
        first.hub.lamp_test()
    change(second, "J", "alarm", 9)
    for sim in (first, second):
        told = [each.event.event for each in cursor.fetch(sim.hub, sim.hub.header())]
    assert told == ["boot", "on_watch", "fire"]
