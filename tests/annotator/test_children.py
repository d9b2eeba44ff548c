import itertools
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from annotator.serving import children, cores, pulse
from annotator.serving.children import Child, OnDemand
from tests.browser.serving import wait_until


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


def test_a_child_is_replaced_only_once_its_heartbeat_has_long_stood_still(tmp_path, monkeypatch):
    monkeypatch.setattr(pulse, "LOOK_EVERY_SECONDS", 0)
    beats, deaths, most = [0], [], pulse.MOST_SILENT_LOOKS
    command = [sys.executable, "-c", "import signal; signal.pause()"]
    heart = pulse.Pulse(lambda: beats[-1])
    child = Child("sleeper", command, tmp_path / "own", lambda: deaths.append(True), pulse=heart)
    first = child.process

    def look(times):
        for _ in range(times):
            child.revive()

    try:
        look(most)
        beats.append(1)
        look(2)
        with monkeypatch.context() as asleep:
            tomorrow = time.monotonic() + 24 * 3600
            asleep.setattr(time, "monotonic", lambda: tomorrow)
            look(1)
        heart.reset()  # the clock has just gone back
        look(most - 1)
        beats.clear()  # the database is away
        with pytest.raises(IndexError):
            look(1)
        beats.append(1)
        look(most - 1)
        assert (first.poll(), deaths) == (None, [])
        child.pause = 0
        look(1)
        assert first.poll() is not None
        look(most - 1)
        assert (child.process.poll(), deaths) == (None, [True])
    finally:
        child.stop()


def test_a_child_and_its_session_give_way(tmp_path):
    report = tmp_path / "report"
    script = "import os, signal, sys; open(sys.argv[1], 'w').write(str(os.nice(0))); signal.pause()"
    command = [sys.executable, "-c", script, str(report)]
    child = Child("sleeper", command, tmp_path / "own", niceness=7)
    try:
        deadline = time.monotonic() + 60
        while not (report.exists() and report.read_text()) and time.monotonic() < deadline:
            time.sleep(0.02)
        assert int(report.read_text()) == min(os.nice(0) + 7, 19)
        if (session := Path(f"/proc/{child.process.pid}/autogroup")).exists():
            assert session.read_text().split()[-1] == "7"
    finally:
        child.stop()


def test_a_child_that_is_slow_to_start_is_not_taken_for_dead(tmp_path, monkeypatch):
    monkeypatch.setattr(pulse, "LOOK_EVERY_SECONDS", 0)
    heart, used = pulse.Pulse(lambda: None), itertools.count()
    looks = range(pulse.MOST_SILENT_LOOKS + 1)
    assert not any(heart.has_stopped(used.__next__) for _ in looks)

    command = [sys.executable, "-c", "import signal; signal.pause()"]
    child = Child("sleeper", command, tmp_path / "own", pulse=heart)
    first = child.process
    try:
        wait_until(lambda: child.revive() or first.poll() is not None, "the idle child's end")
    finally:
        child.stop()


@pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2,
    reason="needs Linux and two cores",
)
def test_workers_leave_a_core_free_only_while_the_web_server_is_busy(tmp_path, monkeypatch):
    clock = SimpleNamespace(now=0.0, used=0.0)
    times = SimpleNamespace(monotonic=lambda: clock.now, process_time=lambda: clock.used)
    monkeypatch.setattr(cores, "time", times)
    script = "import threading as t; t.Thread(target=t.Event().wait).start()"
    child = Child("sleeper", [sys.executable, "-c", script], tmp_path / "own")
    core, every = cores.ReservedCore(), len(os.sched_getaffinity(0))

    def cores_after(seconds, used):
        clock.now, clock.used = clock.now + seconds, clock.used + used
        core.adjust(child.processes())
        (worker,) = child.processes()
        return [len(os.sched_getaffinity(thread.id)) for thread in worker.threads()]

    try:
        wait_until(lambda: [p.num_threads() for p in child.processes()] == [2], "its thread")
        assert cores_after(1, used=0.05) == [every] * 2
        assert cores_after(1, used=0.5) == [every - 1] * 2
        assert cores_after(1, used=0) == [every - 1] * 2
        assert cores_after(cores.HOLD_SECONDS, used=0) == [every] * 2
    finally:
        child.stop()
