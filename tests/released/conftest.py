import shutil
from pathlib import Path

import pytest


@pytest.fixture
def released(tmp_path):
    """Copy something that release 0.1.0 (commit da870aa) wrote, so that a test may change it."""

    def copy(name):
        return Path(shutil.copytree(Path(__file__).parent / "0.1.0" / name, tmp_path / name))

    return copy


@pytest.fixture
def contents():
    return lambda folder: {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
