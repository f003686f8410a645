import os
import pickle
import signal
from pathlib import Path

import numpy as np
import pytest


def pytest_runtest_setup(item):
    if "GROOMING_SANITIZED" in os.environ and item.get_closest_marker("unsanitized"):
        pytest.skip("cannot run under a sanitizer")
    if "GROOMING_EMULATED" in os.environ and item.get_closest_marker("native"):
        pytest.skip("cannot run under an emulator")
    if os.name != "posix" and item.get_closest_marker("posix"):
        pytest.skip("needs POSIX")


def pytest_configure(config):
    # A shell's background job ignores Ctrl-C, and a solve that waits for one would never end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Or each of the many processes that the tests start would compile the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference material beside the checkout. Skips the test if there is none."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "suite.py").exists():
        pytest.skip("no reference material beside the checkout")
    return folder


class AnyNumPyUnpickler(pickle.Unpickler):
    """NumPy before 1.26.1 lacks the module that NumPy 2 names in an array's pickle."""

    def find_class(self, module, name):
        if np.lib.NumpyVersion(np.__version__) < "1.26.1":
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


@pytest.fixture(scope="session")
def stored():
    """`stored("plan-1")` opens that pickle of tests/samples."""

    def load(name):
        with (Path(__file__).parent / f"samples/{name}.pickle").open("rb") as file:
            return AnyNumPyUnpickler(file).load()

    return load
