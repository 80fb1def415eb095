import pytest

from tests.readers.saved import Reading


@pytest.fixture
def reading(tmp_path):
    """Saves text or bytes as a file, and reads it."""

    def save_and_read(content, name="file.csv", **given):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Reading(path, **given)

    return save_and_read
