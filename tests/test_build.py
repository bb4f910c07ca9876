"""Joining, packaging and flashing the firmware, as far as that can be shown with no board."""

import ast
import json
import re
import socket

import pytest

from alarmhub import firmware
from alarmhub.config import load_config
from alarmhub.errors import AlarmhubError
from alarmhub.flashing import Flasher
from alarmhub.linker import link
from alarmhub.renaming import rename
from hubfw import __version__

ARMV6M_6_3, RISC_V_6_3, ARMV6M_7_0 = 0x1306, 0x2F06, 0x1007


def test_build_writes_what_its_package_lists(cli, tmp_path):
    assert cli("build", "--config", "bench", "-o", tmp_path)[0] == 0
    listed = {name for name, _ in json.loads((tmp_path / "package.json").read_text())["urls"]}
    assert listed == {"hubfw.mpy", "main.py", "config.bin"}
    assert listed < {path.name for path in tmp_path.iterdir()}
    assert (tmp_path / "hubfw.mpy").read_bytes()[:2] == b"M\x06"


def test_the_package_files_list_the_firmware_and_its_version(sim):
    package = json.loads((firmware.FOLDER / "package.json").read_text())
    sources = {
        path.relative_to(firmware.FOLDER).as_posix() for path in firmware.FOLDER.rglob("*.py")
    }
    assert {name for name, _ in package["urls"]} == sources - {"manifest.py"}
    assert package["version"] == __version__ == sim.hub.header().firmware
    assert f'version="{__version__}"' in (firmware.FOLDER / "manifest.py").read_text()


@pytest.mark.parametrize(
    ("board", "config", "message"),
    [
        (["rp2", [1, 19], 0x1006, None], "bench", r"MicroPython 1\.19 .* 1\.24 or later"),
        (["esp32", [1, 25], 0x2B06, None], "bench", "on esp32, .* RP2040"),
        (["rp2", [1, 25], RISC_V_6_3, None], "bench", "Arm cores"),
        (["rp2", [2, 0], ARMV6M_7_0, 1], "bench", r"mpy-cross==2\.0\.\*"),
        (["rp2", [1, 25], ARMV6M_6_3, None], None, "Give --config"),
    ],
)
@pytest.mark.parametrize("was_on_watch", [False, True])
def test_flash_changes_nothing_on_a_board_that_could_not_run_it(
    monkeypatch, board, config, message, was_on_watch
):
    scripts = []

    def mpremote(self, *arguments, retries=False):
        scripts.append(arguments[-1])
        return json.dumps(board)

    monkeypatch.setattr(Flasher, "_mpremote", mpremote)
    monkeypatch.setattr(Flasher, "_leave_watch", lambda self: was_on_watch)
    with pytest.raises(AlarmhubError, match=message):
        Flasher("loop://", print, 1).flash(config and load_config(config))
    assert ["machine.reset()" in script for script in scripts[1:]] == [True] * was_on_watch


def test_flash_names_a_missing_port_and_gives_up_on_a_silent_board(cli, tmp_path):
    status, _, errors = cli("flash", "--config", "bench", "--port", tmp_path / "ttyACM9")
    assert status == 3 and "No such file" in errors
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        status, _, errors = cli("flash", "--config", "bench", "--port", port, "--patience", 1)
    assert status == 3 and "had not finished after 6 s" in errors


def test_the_joined_module_builds_no_tuple_to_assign_from():
    assignments = re.findall(r"(?m)^ *[\w.]+(?:, [\w.]+)+ = .*", link(firmware.FOLDER))
    assert len(assignments) > 20
    assert [line for line in assignments if re.search(r" = \([^()]*, .*\)$", line)] == []


def test_no_assignment_has_more_values_than_micropython_keeps_on_its_stack():
    pairs = [
        node
        for node in ast.walk(ast.parse(link(firmware.FOLDER)))
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple)
    ]
    sizes = {ast.unparse(node): len(getattr(node.value, "elts", ())) for node in pairs}
    assert 3 in sizes.values()
    assert [text for text, size in sizes.items() if size > 3] == []


@pytest.mark.parametrize("name", ["gap", "_gap"])
@pytest.mark.parametrize("form", ["{} = 5", "{}: int = 5", "other = {} = 5", "other, {} = 4, 5"])
def test_an_attribute_that_a_class_body_sets_is_still_found_after_renaming(name, form):
    module = ast.parse(
        f"""
class Fixed:
    {form.format(name)}
class Derived(Fixed):
    def read(self):
        return self.{name}
class Varying:
    def __init__(self):
        self.{name} = "spare"
result = Derived().read()
"""
    )
    rename(module)
    names = {}
    exec(ast.unparse(module), names)
    assert names["result"] == 5
