"""The examples as they were released still compile, and the simulated ones deliver data."""

import json
import sys

import pytest
import release_support as support


@pytest.mark.parametrize("release", support.RELEASES, ids=lambda folder: folder.name)
def test_the_released_examples_compile_and_run(release, tmp_path):
    paths = sorted((release / "examples").glob("*.grc"))
    environment = support.bare_environment(tmp_path / "home")
    support.run("grcc", "-o", tmp_path, *paths, env=environment)

    simulated = {}
    for path in paths:
        example = support.read_yaml(path)
        name = example["options"]["parameters"]["id"]
        code = (tmp_path / f"{name}.py").read_text(encoding="utf-8")
        compile(code, path.name, "exec")
        # Companion leaves out a block that it does not know.
        for block in example["blocks"]:
            if block["id"].startswith("aofdm_"):
                assert f"self.{block['name']} = " in code, f"{path.name} lost {block['name']}"
        # The others need a radio.
        if not any(block["id"].startswith("uhd_") for block in example["blocks"]):
            simulated[name] = [block["id"] for block in example["blocks"]].count("aofdm_rx")
    assert simulated

    script = support.HERE / "release_run_examples.py"
    printed = support.run(sys.executable, script, tmp_path, *simulated, env=environment)
    seen = json.loads(printed.splitlines()[-1])
    for name, receivers in simulated.items():
        if receivers:
            assert seen[name]["packet_bytes"] == [1000] * receivers, name
        else:
            # The stage blocks load for 0.001. If the bits were out of step, half would be wrong.
            assert seen[name]["ber"] < 0.05, name
