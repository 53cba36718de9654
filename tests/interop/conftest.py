import pytest
from harness import listening


@pytest.fixture
def listener(tmp_path):
    with listening(tmp_path / "capture") as running:
        yield running
