"""Our recordings against SigMF's reference implementation, which scripts/test installs."""

import numpy as np
import pytest
from captures import captured, decoded, link_samples
from gnuradio.aofdm.modem import Waveform
from gnuradio.aofdm.radio.recorder import recording

sigmf = pytest.importorskip("sigmf", reason="sigmf is missing; scripts/test installs it")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("antennas", [1, 2])
def test_a_recording_is_valid_and_gives_its_samples(tmp_path, antennas):
    samples = np.random.default_rng(0).normal(size=(antennas, 200)).astype("f4").view("c8")
    with recording(tmp_path / "run", False, Waveform(), antennas, 2e6, 915e6) as recorder:
        recorder.add(samples[:, :60], 0)
        recorder.add(samples[:, 60:], 5000)
    file = sigmf.sigmffile.fromfile(str(tmp_path / "run"))
    file.validate()
    np.testing.assert_array_equal(file.read_samples().reshape(-1, antennas).T, samples)
    assert file.get_global_field("core:sample_rate") == 2e6
    captures = file.get_captures()
    assert [capture["core:global_index"] for capture in captures] == [0, 5000]
    assert sigmf.utils.parse_iso8601_datetime(captures[0]["core:datetime"]).year > 2000

    file.set_global_field("core:sample_rate", "fast")
    with pytest.raises(Exception, match="'fast' is not of type"):
        file.validate()


def test_an_archive_that_the_package_wrote_decodes(tmp_path):
    captured(link_samples()[0], 4e6, 5e5).tofile(tmp_path / "run.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 4e6}
    file = sigmf.SigMFFile(data_file=str(tmp_path / "run.sigmf-data"), global_info=fields)
    file.add_capture(0, {"core:frequency": 914.5e6})
    file.archive(str(tmp_path / "packed.sigmf"))
    assert decoded(tmp_path / "packed.sigmf", "--link-rate", 2e6, "--freq", 915e6)["warnings"] == []
