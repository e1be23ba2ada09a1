import contextlib
import unittest
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@contextlib.contextmanager
def named_sub_test(self, msg=None, **parameters):
    """Fails the whole test at its first failing case, and prints that case's parameters."""
    try:
        yield
    except Exception:
        print("The failing subTest:", msg or parameters)
        raise


def pytest_configure():
    # Without a plugin, pytest does not say which subTest failed.
    unittest.TestCase.subTest = named_sub_test


def measured(name):
    """Measured data is not part of the repository."""
    path = Path(__file__).resolve().parents[2] / "shared" / name
    if not path.exists():
        pytest.skip(f"the measured data is absent: {path}")
    return path


@pytest.fixture(scope="session")
def measured_channels():
    """The folder of measured Wi-Fi channels."""
    return measured("channels")


@pytest.fixture(scope="session")
def wifi_capture():
    return measured("interference/wifi.ci16")
