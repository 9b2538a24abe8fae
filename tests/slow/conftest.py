"""Tests that need heavy packages and public robots, run only when this folder is named: docs/how-to/planners.md."""

import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def mjcf():
    def find(name):
        found = sorted(Path(os.environ.get("BALLCOVER_MJCF", "absent")).glob(f"**/{name}"))
        assert found, f"set BALLCOVER_MJCF to a folder that holds {name}"
        return found[0]

    return find
