import io
import subprocess
import tarfile
from pathlib import Path

import pytest

RELEASE = "8516a19"


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The files of release 0.1.0, from this repository's history."""
    try:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[2], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs a clone whose history has commit {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder
