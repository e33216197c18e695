import os
import shutil
import subprocess

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture
def cli(tmp_path):
    """Runs the `indexmod` command in the test's folder, and returns its output."""
    binary = os.environ.get("INDEXMOD_CLI") or shutil.which("indexmod")
    if binary is None:
        pytest.skip("needs the indexmod command, on PATH or in INDEXMOD_CLI")

    def run(arguments):
        command = [binary, *arguments.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
