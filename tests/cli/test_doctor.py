"""`aofdm doctor`, and the import's message about pybind11."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from gnuradio.aofdm import _native


def doctor(**variables):
    environment = {**os.environ, **variables}
    return subprocess.run(["aofdm", "doctor"], capture_output=True, text=True, env=environment)


def test_each_remedy_mends_its_fault(tmp_path):
    # Copies that are installed on this machine are hidden from Companion's side at least.
    bare = {"HOME": str(tmp_path), "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": str(tmp_path)}
    bare |= {"PYTHONPATH": "", "GRC_BLOCKS_PATH": ""}
    sick = doctor(**bare)
    remedies = [line.split("-> ")[1] for line in sick.stdout.splitlines() if "-> export" in line]
    assert (sick.returncode, len(remedies)) == (1, 2)
    script = "; ".join([*remedies, "aofdm doctor"])
    well = subprocess.run(["sh", "-c", script], capture_output=True, env={**os.environ, **bare})
    assert well.returncode == 0
    assert b"FAULT" not in well.stdout


def test_a_build_with_another_pybind11_is_named_on_import(tmp_path):
    binary = Path(_native.__file__)
    package = tmp_path / "gnuradio" / "aofdm"
    shutil.copytree(binary.parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    other = binary.read_bytes().replace(b"__pybind11_internals_v", b"__pybind11_internals_x")
    (package / binary.name).write_bytes(other)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", "import gnuradio.aofdm"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert "built with another pybind11 (x" in result.stderr.splitlines()[-1]


def test_the_import_needs_no_optional_part():
    script = "import sys, gnuradio.aofdm; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"matplotlib", "PyQt5", "pyqtgraph", "gnuradio.uhd", "distributed", "sigmf"}
