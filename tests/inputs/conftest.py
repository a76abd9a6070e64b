import pytest

from gm97fem.inputs.source import Source


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and return its `Source` with any options."""

    def save(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Source(str(path), **options)

    return save
