"""Decisions in one process: Rolebook's engine beside Cedar and casbin. It hands the data to src/bin/engine.rs."""

import json
import subprocess

from data import workload
from running import DEADLINE, HERE, arguments

if __name__ == "__main__":
    load = workload("americas_large", arguments(__doc__).parse_args().data, 100_000)
    data = json.dumps({"roles": load.roles, "members": load.members, "questions": load.questions})
    subprocess.run([HERE / "target/release/engine"], input=data, text=True, check=True, timeout=DEADLINE)
