"""A private Slurm of one node, on loopback, that runs as whoever runs the tests."""

import contextlib
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

SEARCH = os.environ["PATH"] + ":/usr/sbin"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "squeue", "scancel", "scontrol", "sinfo")
# The daemons bind to the address of the host's name. The node claims more processors than the
# machine may have, so that the chains of several tests run side by side.
CONFIGURATION = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1
SlurmdParameters=config_overrides
MessageTimeout=60
MinJobAge=3600
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=16
PartitionName=main Nodes=ALL Default=YES
"""


def obstacle():
    """Why a private Slurm cannot run here, or None."""
    missing = [name for name in PROGRAMS if not shutil.which(name, path=SEARCH)]
    if missing:
        return f"Slurm is not installed: no {', '.join(missing)}"
    names = [line.split("#")[0].split() for line in Path("/etc/hosts").read_text().splitlines()]
    address = next((line[0] for line in names if socket.gethostname() in line[1:]), "unknown")
    if not address.startswith("127."):
        return f"Slurm would listen on this host's address ({address}), which is not loopback"
    return None


def wait_until(condition, what, seconds=400):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, f"waited in vain for {what}"
        time.sleep(0.25)
    return found


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        for each in first, second:
            each.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


class Slurm:
    def __init__(self, folder):
        self.folder = folder
        self.environment = {key: value for key, value in os.environ.items()
                            if not key.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))}
        self.environment["SLURM_CONF"] = str(folder / "slurm.conf")

    def __call__(self, *words):
        return subprocess.run(list(map(str, words)), env=self.environment, check=True, text=True,
                              stdout=subprocess.PIPE, timeout=300).stdout

    def jobs(self, name, *options):
        return self("squeue", "-h", "--array", f"--name={name}", "--format=%i", *options).split()

    @contextlib.contextmanager
    def daemon(self, name, *words):
        with open(self.folder / f"{name}.log", "w") as log:
            process = subprocess.Popen([shutil.which(name, path=SEARCH), *words], stdout=log,
                                       stderr=log, env=self.environment, cwd=self.folder)

        def alive():
            assert process.poll() is None, (self.folder / f"{name}.log").read_text()
            return True

        try:
            yield alive
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def drain(self):
        def empty():
            jobs = self("squeue", "-h", "--format=%F").split()
            if jobs:
                subprocess.run(["scancel", "--quiet", *jobs], env=self.environment)
            return not jobs
        wait_until(empty, "the last jobs to end")


@contextlib.contextmanager
def private_slurm():
    with contextlib.ExitStack() as stack:
        # munged wants a short path to its socket, and one within everyone's reach.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp")))
        slurm = Slurm(folder)
        for name in "state", "spool":
            (folder / name).mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(CONFIGURATION.format(
            host=socket.gethostname().split(".")[0], ports=free_ports(), folder=folder,
            user=pwd.getpwuid(os.getuid()).pw_name))
        folder.chmod(0o711)
        munged = stack.enter_context(slurm.daemon(
            "munged", "--foreground", f"--socket={folder}/munge.socket",
            *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))))
        wait_until(lambda: munged() and (folder / "munge.socket").exists(), "munged")
        daemons = [stack.enter_context(slurm.daemon(name, "-D"))
                   for name in ("slurmctld", "slurmd")]

        def ready():
            state = subprocess.run(["sinfo", "-h", "--format=%T"], env=slurm.environment,
                                   capture_output=True, text=True).stdout
            return all(alive() for alive in daemons) and state.strip() == "idle"

        wait_until(ready, "the node")
        stack.callback(slurm.drain)
        yield slurm
