"""`alarmhub flash` and mip, through mpremote, on the emulated chip: `make test-board`."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from alarmhub import firmware
from alarmhub.build import firmware_files
from alarmhub.config.compiler import compile_config, identity_of
from hubsim.rp2040.flash import BLOCK_BYTES, file_system, files_in, power_cuts
from hubsim.serve import Server
from ships import one_zone
from steps import await_watch, causes, change, logged, rises

pytestmark = pytest.mark.board
ROOT = Path(__file__).parent.parent
OLD, NEW = one_zone({"name": "Old"}), one_zone({"name": "New"})
ONLY_OURS = ("--no-deps", "--no-compile")
PYTHON = (sys.executable, "-m")


@contextmanager
def usb_port(sim):
    # The emulator is slow, and mpremote waits for each answer by the wall clock.
    with Server(sim, use_socket=True, longest_tick_s=0.005) as server:
        yield server.ports["usb"].url


def flash_arguments(port, *more):
    return ["flash", "--port", port, "--patience", "60", "--json", *map(str, more)]


def saved(config, folder):
    (folder / "ship.toml").write_bytes(config.written)
    return folder / "ship.toml"


def rings(sim):
    change(sim, "J", "alarm", 0.2)
    return sim.is_on("heat.bell")


def spoil_file_system(sim):
    """MicroPython formats what it cannot mount, which leaves a blank board at its prompt."""
    change(sim, "power", "off", 0.01)
    sim.chip.flash.write(bytes(2 * BLOCK_BYTES))
    sim.set("power", "on")
    sim.advance(sim.now + 3)
    assert sim.storage().keys() == {"fram"}


def test_an_update_needs_the_key_and_keeps_log_and_configuration(emulate, cli):
    shipped = firmware_files()
    sim = emulate(OLD, files={"main.py": shipped["main.py"] + b"# An older one.\n"})
    sim.run(0.1)
    with usb_port(sim) as port:
        status, _, errors = cli(*flash_arguments(port))
    assert status == 1 and "service key is off" in errors and "watch" not in errors
    assert sim.is_on("heat.fire_contact")
    change(sim, "service_key", "on", 0.2)
    before = logged(sim)
    with usb_port(sim) as port:
        status, out, errors = cli(*flash_arguments(port))
    assert status == 0, errors
    assert json.loads(out)["configuration_id"] == identity_of(OLD)
    assert shipped.items() <= sim.storage().items()
    assert logged(sim)[: len(before)] == before
    assert causes(sim, "boot") == ["power_on", "commanded"]
    assert rings(sim)


def test_an_update_can_be_cut_off_anywhere_and_repeated(emulate, cli, tmp_path):
    sim = emulate(OLD, start={"service_key": "on"})
    sim.run(0.1)
    before, flash = logged(sim), sim.chip.flash
    at_first, first = flash.read(), len(flash.operations)
    with usb_port(sim) as port:
        arguments = flash_arguments(port, "--config", saved(NEW, tmp_path))
        with subprocess.Popen(
            [*PYTHON, "alarmhub", *arguments],
            stderr=subprocess.PIPE,
            start_new_session=True,
            # A test run in the background hands down a Ctrl-C that is ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as interrupted:
            while len(flash.operations) < first + 20 and interrupted.poll() is None:
                time.sleep(0.1)
            os.killpg(interrupted.pid, signal.SIGINT)
            assert b"OFF WATCH" in interrupted.communicate()[1]
        status, out, errors = cli(*(word for word in arguments if word != "--json"))
    assert status == 0, errors
    assert identity_of(NEW) in out and "service_key: normal, warning: left on" in out
    assert sim.hub.directory().ship == "New"
    assert logged(sim)[: len(before)] == before
    assert sim.storage()["config.old"] == compile_config(OLD)
    shipped, whole = firmware_files(), (compile_config(OLD), compile_config(NEW))
    for content in power_cuts(at_first, flash.operations[first:]):
        files = files_in(content)
        assert shipped.items() <= files.items()
        assert files.get("config.bin", files.get("config.new")) in whole


def test_a_lost_file_system_shows_as_a_fault_and_an_installed_wheel_flashes_it(emulate, tmp_path):
    site = tmp_path / "site"
    subprocess.run([*PYTHON, "pip", "install", *ONLY_OURS, "--target", site, ROOT], check=True)
    sim = emulate(OLD)
    sim.run(0.1)
    before = logged(sim)
    spoil_file_system(sim)
    assert len(rises(sim, "heat.fault_contact")) == 1 and not sim.is_on("heat.fault_contact")
    paths = os.pathsep.join((str(site), os.environ.get("PYTHONPATH", "")))
    with usb_port(sim) as port:
        subprocess.run(
            [*PYTHON, "alarmhub", *flash_arguments(port, "--config", saved(OLD, tmp_path))],
            env=os.environ | {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": ""},
            cwd=tmp_path,
            check=True,
        )
    assert (site / "alarmhub" / "__pycache__").is_dir(), "the checkout ran, not the wheel"
    assert causes(sim, "boot") == ["power_on", "commanded"] and not sim.events("fault")
    assert [event["sequence"] for event in logged(sim)][: len(before)] == [1, 2]
    assert rings(sim)


def test_mip_installs_what_build_writes(emulate, cli, tmp_path):
    assert cli("build", "--config", saved(NEW, tmp_path), "-o", tmp_path / "build")[0] == 0
    sim = emulate(OLD)
    spoil_file_system(sim)
    with usb_port(sim) as port:
        install = ["mip", "install", "--target", "/", tmp_path / "build" / "package.json"]
        subprocess.run([*PYTHON, "mpremote", "connect", port, *install], check=True)
    change(sim, "power", "off", 0.01)
    sim.set("power", "on")
    await_watch(sim)
    assert sim.hub.directory().ship == "New" and rings(sim)


def test_the_sources_that_package_json_lists_boot_a_small_ship(emulate):
    sim = emulate(OLD)
    urls = json.loads((firmware.FOLDER / "package.json").read_text())["urls"]
    sources = {name: (firmware.FOLDER / url).read_bytes() for name, url in urls}
    change(sim, "power", "off", 0.01)
    sim.chip.flash.write(file_system(sources | {"config.bin": compile_config(OLD)}))
    sim.set("power", "on")
    await_watch(sim)
    assert sim.hub.header().flags == () and rings(sim)
