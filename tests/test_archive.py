import sqlite3

import pytest

from alarmhub.archive import Archive
from alarmhub.errors import InputError
from alarmhub.monitor import Monitor
from buses import shared_bus


@pytest.fixture
def archive(tmp_path):
    with Archive(tmp_path / "log.db") as opened:
        yield opened


def test_32_hubs_on_one_bus_are_polled_and_archived(archive):
    with shared_bus(32) as (bus, benches, hubs):
        benches[6].set("J", "alarm")
        bus.pause(1)
        bus.catch_up()
        for hub in hubs:
            assert archive.sync(hub, f"unit {hub.unit}").added
        monitor = Monitor(hubs)
        monitor.poll()
        assert [watched.ship for watched in monitor.watched] == [f"Hub {n + 1}" for n in range(32)]
        assert [w.hub.unit for w in monitor.watched if "fire" in w.header.flags] == [7]
        assert archive.sync(hubs[6], "unit 7").added == 0
        bus.catch_up()
        assert bus.stray_bytes == 0
    fires = [
        hub for hub in archive.hubs() for event in archive.events(hub) if event.event == "fire"
    ]
    assert len(archive.hubs()) == 32 and fires == ["unit 7"]


def test_a_restart_adds_no_duplicate(sim, archive):
    archive.sync(sim.hub, "hub")
    sim.set("power", "off")
    sim.run(1)
    sim.set("power", "on")
    sim.run(5)
    result = archive.sync(sim.hub, "hub")
    assert result.added and not result.gaps and not result.started_over
    assert list(archive.events("hub")) == list(sim.hub.events())


def test_events_that_the_hub_lost_are_a_gap_and_a_fresh_log_is_a_new_series(simulate, archive):
    sim = simulate({"spi.fram_cs": None})
    sim.run(1)
    held = archive.sync(sim.hub, "hub").added
    for _ in range(140):
        sim.hub.lamp_test()
    sim.run(1)
    lost = sim.hub.header().newest_event - held - 128
    assert lost > 0
    assert archive.sync(sim.hub, "hub").gaps == archive.gaps("hub") == [(held + 1, held + lost)]
    sim.set("power", "off")
    sim.run(1)
    sim.set("power", "on")
    sim.run(3)
    assert archive.sync(sim.hub, "hub").started_over
    assert [event.event for event in archive.events("hub")].count("boot") == 2


def test_another_database_is_left_alone(tmp_path):
    path = tmp_path / "other.db"
    sqlite3.connect(path).execute("CREATE TABLE cargo (name)").connection.close()
    before = path.read_bytes()
    with pytest.raises(InputError, match="not an archive"):
        Archive(path)
    assert path.read_bytes() == before


def test_ctrl_c_between_an_event_and_its_keeping_loses_nothing(sim, archive, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Archive, "_add", interrupt)
        archive.sync(sim.hub, "hub")
    archive.sync(sim.hub, "hub")
    assert list(archive.events("hub")) == list(sim.hub.events())
