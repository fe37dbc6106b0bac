"""Real processes on this machine: workers, a Dask cluster on loopback, and their deaths."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import pytest

import billiard
import weakloc
from billiard.classical import kappa
from rmt.common.tasks import task_setting
from weakloc.jobs import executors

# Long enough to be interrupted in the middle.
JOB = ("kappa", "sinai", "--precision", "0.004", "--json")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE_SECONDS = 300

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def start():
    """Starts `python -m ...`, and ends what is left of it afterwards."""
    with ExitStack() as stack:

        def started(*words, piped=False):
            stream = subprocess.PIPE if piped else subprocess.DEVNULL
            process = subprocess.Popen(
                [sys.executable, "-m", *words],
                stdout=stream,
                stderr=stream,
                text=True,
                # A shell's background job ignores Ctrl-C, and would pass that on.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield started


@pytest.fixture(scope="module")
def is_serial_result():
    """Whether a command's JSON has every digit of the library's result on one thread."""
    with task_setting(threads=1):
        serial = kappa(billiard.sinai(), precision=0.004)
    names = ("kappa", "kappa_error", "kappa_tau")
    return lambda data: all(np.array_equal(data[n], getattr(serial, n)) for n in names)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored(folder):
    return list(Path(folder).glob("*.h5"))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("ending", "where"),
    [(signal.SIGKILL, ("--workers", "2")), (signal.SIGINT, ())],
    ids=["kill -9 with workers", "Ctrl-C"],
)
@pytest.mark.slow
def test_an_interrupted_job_resumes_to_the_same_result(
    command, start, is_serial_result, monkeypatch, ending, where
):
    monkeypatch.setenv("WEAKLOC_CACHE", "cache")
    job = start("weakloc", *JOB, *where, piped=True)
    wait_for(lambda: len(stored("cache/tasks")) >= 6 or job.poll() is not None)
    workers = psutil.Process(job.pid).children()
    job.send_signal(ending)
    out, err = job.communicate()
    assert (job.returncode, out) == (130 if ending == signal.SIGINT else -9, "")
    assert "Traceback" not in err
    wait_for(lambda: all(map(has_ended, workers)))
    kept = [weakloc.load(path) for path in stored("cache/tasks")]
    resumed = command(*JOB)
    assert f"Resumed: {len(kept)} finished task" in resumed.err
    assert is_serial_result(resumed.json)


@pytest.fixture
def scheduler(start):
    """A Dask scheduler's process, and its address on loopback."""
    pytest.importorskip("distributed")
    where = ("--port", "0", "--scheduler-file", "s.json")
    process = start("distributed.cli.dask_scheduler", *LOOPBACK, *where)
    wait_for(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
    return process, json.loads(Path("s.json").read_text())["address"]


@pytest.mark.slow
def test_a_lost_scheduler_gives_one_line(start, scheduler):
    import distributed

    process, address = scheduler
    job = start("weakloc", *JOB, "--scheduler", address, "--no-cache", piped=True)
    assert "no workers yet" in job.stderr.readline()
    with distributed.Client(address, set_as_default=False) as client:
        wait_for(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    process.kill()
    (line,) = job.stderr.read().splitlines()
    assert (job.wait(), line.startswith("error: lost the scheduler")) == (2, True)


@pytest.mark.slow
def test_a_dask_worker_is_killed_midway(start, scheduler, is_serial_result):
    import distributed

    _, address = scheduler
    worker = ("distributed.cli.dask_worker", address, *LOOPBACK, "--no-nanny", "--nthreads", "1")
    doomed = start(*worker, "--name", "doomed", "--local-directory", ".")
    start(*worker, "--local-directory", ".")
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        workers = client.scheduler_info()["workers"]
        (busy,) = (name for name, info in workers.items() if info["name"] == "doomed")
        job = start("weakloc", *JOB, "--scheduler", address, "--checkpoint", "kept", piped=True)
        wait_for(
            lambda: (
                job.poll() is not None or (len(stored("kept")) >= 6 and client.processing()[busy])
            )
        )
        doomed.kill()
        finished_before = len(stored("kept"))
    out, err = job.communicate()
    assert job.returncode == 0, err
    assert finished_before < len(stored("kept"))
    assert is_serial_result(json.loads(out))


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(ValueError, match="another version"):
        executors._run_checked("another", pytest.fail)


def test_a_scheduler_that_does_not_answer(command, monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Dask scheduler answers" in command(*JOB, "--scheduler", address).error
