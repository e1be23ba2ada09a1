"""Virtual radios for tests. Each test has an air of its own, and nothing searches for devices."""

import contextlib
import os
import socket
import subprocess
import time
import uuid
from pathlib import Path

import pytest

_FOLDERS = os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep)
needs_driver = pytest.mark.skipif(
    not any((Path(folder) / "libaofdm-virtual.so").exists() for folder in _FOLDERS),
    reason="the virtual radio is not built",
)


class Air:
    def __init__(self, **shared):
        self._shared = {"air": uuid.uuid4().hex, **shared}

    def soapy(self, **own):
        fields = {"driver": "aofdm_virtual", **self._shared, **own}
        return ",".join(f"{key}={value}" for key, value in fields.items())

    def uhd(self, **own):
        return "type=soapy," + self.soapy(**own)


def wait_until(holds, describe=str):
    """A radio's counts raise no events. The deadline only ends a run that has hung."""
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline, describe()
        time.sleep(0.01)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def started(*command):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def radio_command(name, arguments, *more):
    return ["aofdm", "radio", name, "--args", arguments, "--freq", 915e6, "--gain", 30, *more]


def output_of(process):
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err
    return out
