"""cluster.py slurm|sge WORKERS COMMAND...: run a govor command on a queue. Needs dask-jobqueue."""

import subprocess
import sys

from dask_jobqueue import SGECluster, SLURMCluster

queue, workers, *command = sys.argv[1:]
Cluster = {"slurm": SLURMCluster, "sge": SGECluster}[queue]

# One process a job, so that its threads share the model.
with Cluster(cores=8, processes=1, memory="8GB", walltime="12:00:00") as cluster:
    cluster.scale(jobs=int(workers))
    address = cluster.scheduler_address
    sys.exit(subprocess.run([sys.executable, "-m", "govor", *command, "--scheduler", address]).returncode)
