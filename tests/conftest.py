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


@pytest.fixture(scope="session")
def measured_channels():
    """The folder of measured Wi-Fi channels, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "channels"
    if not folder.is_dir():
        pytest.skip(f"the measured channels are not at {folder}")
    return folder
