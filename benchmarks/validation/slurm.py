"""The recipe of docs/cluster.md on a real SLURM of one node, with one job cancelled midway.

    apt-get install slurmctld slurmd slurm-client munge iproute2
    pip install dask-jobqueue
    unshare --net python -m benchmarks.validation.slurm

It needs root, and takes a few minutes. The daemons live in a temporary folder, and in a network
namespace that has only the loopback interface. The scan must give every digit of a local run.
"""

from __future__ import annotations

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from dask_jobqueue import SLURMCluster

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=batch Nodes=ALL Default=YES
"""
SCAN = "scan asymmetric-stadium --parameter straight --values 0.5:2:6 --no-cache --json"
PATIENCE_SECONDS = 600


def output_of(*words: str) -> str:
    return subprocess.run(words, capture_output=True, text=True, check=False).stdout


def wait_until(condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("SLURM or the scan did not get on")
        time.sleep(0.5)


@contextmanager
def slurm(folder: Path) -> Iterator[None]:
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("Run this under `unshare --net`, so that the daemons listen on loopback only.")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # SLURM's look-ups take a host whose only address is 127.0.0.1 to have no IPv4 at all.
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    text = CONFIGURATION.format(host=socket.gethostname().partition(".")[0], folder=folder)
    (folder / "slurm.conf").write_text(text, "utf-8")
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    subprocess.run(["mungekey", "--create", f"--keyfile={folder}/key"], check=True)
    munge = f"munged -F -f --key-file={folder}/key --socket={folder}/munge.socket"
    munge += f" --pid-file={folder}/munge.pid --seed-file={folder}/seed"
    with ExitStack() as stack:
        for command in munge, "slurmctld -D", "slurmd -D":
            daemon = stack.enter_context(subprocess.Popen(command.split()))
            stack.callback(daemon.terminate)
            wait_until((folder / "munge.socket").exists)
        wait_until(lambda: "idle" in output_of("sinfo"))
        yield


def on_the_cluster(folder: Path, command: list[str]) -> Any:
    node = {"queue": "batch", "cores": 1, "processes": 1, "memory": "3GB", "interface": "lo"}
    options = {"scheduler_options": {"dashboard_address": None}, "log_directory": str(folder)}
    with SLURMCluster(**node, walltime="00:20:00", **options) as cluster:
        cluster.adapt(minimum_jobs=2, maximum_jobs=2)
        where = ["--checkpoint", f"{folder}/tasks", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([*command, *where], stdout=subprocess.PIPE) as scan:
            wait_until(lambda: scan.poll() is not None or any(folder.glob("tasks/*.h5")))
            jobs = output_of("squeue", "--noheader", "--states=R", "--format=%i").split()
            subprocess.run(["scancel", jobs[0]], check=True)
            done = len([*folder.glob("tasks/*.h5")])
            print(f"Cancelled job {jobs[0]} of {jobs}, after {done} of the 6 shapes.", flush=True)
            found = scan.communicate(timeout=PATIENCE_SECONDS)[0]
        print(output_of("squeue"))
    return json.loads(found)


def main() -> None:
    command = [sys.executable, "-m", "weakloc", *SCAN.split()]
    with tempfile.TemporaryDirectory() as name, slurm(Path(name)):
        theirs = on_the_cluster(Path(name), command)
    if theirs != json.loads(output_of(*command)):
        sys.exit("The cluster's result differs from the local one.")
    print(f"The cluster gave every digit of the local result: k = {theirs['k']}")


if __name__ == "__main__":
    main()
