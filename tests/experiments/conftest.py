import pytest


@pytest.fixture
def runs_made(tmp_path, monkeypatch):
    """Tells how many times the model `logged` has started."""
    log = tmp_path / "runs.log"
    log.touch()
    monkeypatch.setenv("TRIAL_LOG", str(log))
    return lambda: len(log.read_text(encoding="utf-8").split())
