"""Fixtures of the tests that drive the built program."""

import os
from pathlib import Path

import pytest

from driver import ROOT


@pytest.fixture(scope="session")
def data():
    """The folder of real data files."""
    folder = Path(os.environ.get("BAROVAR_TEST_DATA", ROOT / "../shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set BAROVAR_TEST_DATA")
    return folder
