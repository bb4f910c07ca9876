from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from alarmhub.cli import main
from alarmhub.errors import InputError
from hubsim.bench import Options
from hubsim.runtime import default_runtime
from hubsim.serve import Server
from hubsim.simulation import Simulation
from ships import ship

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def micropython():
    if default_runtime() != "micropython":
        pytest.skip("desktop MicroPython is not installed")
    return "micropython"


@pytest.fixture(params=["cpython", "micropython"])
def runtime(request):
    return request.getfixturevalue("micropython") if request.param == "micropython" else "cpython"


@pytest.fixture
def simulate():
    """Start a hub: an example by name, a configuration, or the small ship with changes."""
    with ExitStack() as stack:

        def start(config=None, **options):
            if config is None or isinstance(config, dict):
                config = ship(config)
            options.setdefault("runtime", "cpython")
            return stack.enter_context(Simulation(config, Options(**options)))

        yield start


@pytest.fixture
def emulate():
    """Start the real build on the emulated chip."""
    # The emulator takes a while to load, and only `make test-board` needs it.
    from hubsim.rp2040.image import find_image
    from hubsim.rp2040.simulation import EmulatedSimulation

    try:
        find_image()
    except InputError as error:
        pytest.skip(str(error))
    with ExitStack() as stack:
        yield lambda config, **options: stack.enter_context(
            EmulatedSimulation(config, Options(**options))
        )


@pytest.fixture
def sim(simulate):
    return simulate()


@pytest.fixture
def serve(simulate):
    """Put a simulation behind a real port."""
    with ExitStack() as stack:
        yield lambda bench, **options: stack.enter_context(Server(bench, **options))


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return run
