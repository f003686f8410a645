import os
import time

import pytest


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not (result := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)
        return result

    return wait


@pytest.fixture(scope="session")
def faulty_path(tmp_path_factory):
    """A PYTHONPATH on which workers die on reading fatal.csv, and the first to read flaky.csv."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "sitecustomize.py").write_text(
        "import os, sys\n"
        "def audit(event, args):\n"
        "    if event == 'open' and 'grooming.studies.measure' in sys.modules:\n"
        "        name = str(args[0])\n"
        "        if name.endswith('flaky.csv') and not os.path.exists(name + '.died'):\n"
        "            os.mkdir(name + '.died')\n"
        "        elif not name.endswith('fatal.csv'):\n"
        "            return\n"
        "        os.kill(os.getpid(), 9)\n"
        "sys.addaudithook(audit)\n"
    )
    return os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))


@pytest.fixture
def faults(tmp_path):
    files = [tmp_path / f"{name}.csv" for name in ("flaky", "fatal", "sound")]
    for file in files:
        file.write_text("source,target,units\na,b,5\nb,a,7\n")
    return files
