import sys

from annotator.serving import children
from annotator.serving.children import Child, OnDemand


def test_a_child_on_demand_runs_only_while_needed_and_a_little_longer(tmp_path, monkeypatch):
    started, stops, work = [], [], []

    def start():
        command = [sys.executable, "-c", "import signal; signal.pause()"]
        started.append(Child("sleeper", command, tmp_path / "own"))
        return started[-1]

    def alive():
        child.revive()
        return [each.process.poll() is None for each in started]

    child = OnDemand("sleeper", start, lambda: bool(work), lambda: stops.append(True))
    try:
        assert alive() == []
        work.append("a job")
        assert alive() == alive() == [True]
        work.clear()
        assert alive() == [True]
        monkeypatch.setattr(children, "IDLE_SECONDS", 0)
        assert alive() == alive() == [False]
        assert stops == [True]
        work.append("another")
        assert alive() == [False, True]
    finally:
        child.stop()
