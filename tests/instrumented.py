"""Adds to main.py, to watch the real build from inside. Its classes go by other names."""

from alarmhub.firmware import main_file

_FIND_HUB = """
import gc
Hub = [c for c in app.__dict__.values() if isinstance(c, type) and "scan" in c.__dict__][0]
def having(holder, method):
    return [part for part in holder.__dict__.values() if hasattr(part, method)][0]
def age_a_year(hub):
    for _ in range(64):
        having(having(hub, "begin_scan"), "advance").advance(500_000_000)
"""
_WRAP_SCAN = """
scan, scans = Hub.scan, 0
def counted(hub, elapsed_ms):
    global scans
    scans += 1
    around_scan(hub, elapsed_ms)
Hub.scan = counted
app.run()
"""


def main_with(source):
    """`source` defines `around_scan(hub, elapsed_ms)`, which calls `scan`. `scans` counts them."""
    loading = main_file().read_text().removesuffix("app.run()\n")
    return {"main.py": (loading + _FIND_HUB + source + _WRAP_SCAN).encode()}
