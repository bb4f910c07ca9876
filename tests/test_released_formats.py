"""What a release stored opens whole. Files in released/ were written by it, and never change.

Each folder holds a workboat's flash, FRAM and archive after `cabin` was disabled for 10 hours and
`engine` caught fire.
"""

import zlib
from pathlib import Path

import pytest

from alarmhub.config import parse_config
from alarmhub.logfiles import read_log

RELEASES = sorted((Path(__file__).parent / "released").iterdir())


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_configuration_log_state_and_archive_open(simulate, tmp_path, folder):
    files = {path.stem: zlib.decompress(path.read_bytes()) for path in folder.glob("*.zlib")}
    (tmp_path / "log.db").write_bytes(files.pop("log.db"))
    archived = read_log(tmp_path / "log.db")
    assert [(event.point, event.label) for event in archived if event.event == "fire"] == [
        ("engine", "Engine room")
    ]
    sim = simulate("workboat", files=files)
    sim.run(1)
    assert list(sim.hub.events())[: len(archived)] == archived
    assert parse_config(sim.hub.source()).name == "Workboat"
    assert (sim.hub.point("cabin").state, sim.hub.point("engine").state) == ("disabled", "fire")
    assert sim.edges("heat.bell") and "fault" not in sim.hub.header().flags
