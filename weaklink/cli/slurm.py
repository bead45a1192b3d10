"""Following a sweep's jobs on a SLURM cluster."""

import shutil
import subprocess
import time

from submitit.slurm.slurm import SlurmInfoWatcher, SlurmJob

SECONDS_BETWEEN_LOOKS = 30


class QueueWatcher(SlurmInfoWatcher):
    """Takes a job to have ended once it has left the queue.

    submitit's own watcher asks `sacct`. Where accounting is off, it warns at every try, and waits
    for ever for a job that was killed.
    """

    def _make_command(self) -> list[str]:
        return ["squeue", "--me", "--all", "--array", "--noheader", "--format=%i"]

    def read_info(self, string: bytes | str) -> dict[str, dict[str, str]]:
        queued = set((string.decode() if isinstance(string, bytes) else string).split())
        return {job: {"State": "RUNNING" if job in queued else "ENDED"} for job in self._registered}


def watch_queue_if_no_accounts() -> None:
    if shutil.which("sacct") and not subprocess.run(["sacct"], capture_output=True).returncode:
        return
    SlurmJob.watcher = QueueWatcher(SECONDS_BETWEEN_LOOKS)


def wait_for_jobs() -> None:
    """Wait until every job has ended. The launcher gives up at the first that was killed."""
    while not all(map(SlurmJob.watcher.is_done, SlurmJob.watcher._registered)):
        time.sleep(1)
