"""Every example compiles, and the simulated ones run."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from screens import bare_environment, virtual_screen

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.grc"))
# The others need a radio.
SIMULATED = [path for path in EXAMPLES if "uhd_" not in path.read_text()]
# The other two need a file and datagrams, and test_data_examples.py runs them.
SIMULATED = [path for path in SIMULATED if "analog_random_source_x" in path.read_text()]


def name_of(example):
    return yaml.safe_load(example.read_text())["options"]["parameters"]["id"]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    environment = bare_environment(folder / "home")
    subprocess.run(["grcc", "-o", folder, *EXAMPLES], env=environment, check=True)
    return folder


@pytest.fixture(scope="module")
def screen():
    with virtual_screen() as display:
        yield display


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_compiles_and_has_a_note(compiled, example):
    code = (compiled / f"{name_of(example)}.py").read_text()
    compile(code, example.name, "exec")
    assert "aofdm." in code
    assert "note" in [block["id"] for block in yaml.safe_load(example.read_text())["blocks"]]


@pytest.mark.parametrize("example", SIMULATED, ids=lambda path: path.stem)
def test_each_simulated_example_delivers_data_as_its_controls_move(
    compiled, screen, example, tmp_path
):
    result = subprocess.run(
        [
            sys.executable,
            Path(__file__).parents[1] / "helpers" / "run_example.py",
            compiled,
            name_of(example),
        ],
        env={**bare_environment(tmp_path / "home"), "DISPLAY": screen},
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert result.returncode == 0, result.stderr
    # GNU Radio 3.10.12 says that it "failed to open" this setting, in a new home folder.
    said = re.sub(r"vmcircbuf_prefs.*", "", result.stdout + result.stderr)
    for word in ("fail", "error", "warn", "ignored", "refused"):
        assert word not in said.lower()
    seen = json.loads(result.stdout.splitlines()[-1])
    assert seen["hidden"] == [False] * seen["displays"] != []
    # The loop of stage blocks loads for 0.001. Were the bits out of step, half would be wrong.
    assert seen["ber"] is None or 0 < seen["ber"] < 0.01
