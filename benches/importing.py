"""How the time and memory of `rolebook import members` grow from 10,000 members to 100,000."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from running import DEADLINE, arguments, row, wait_until

SIZES = (10_000, 100_000)
ROUNDS = 3


def table(members: int) -> str:
    """A staff list with columns that are read, harmless ones, and one that has to be judged by its values."""
    lines = ["Name,Email,Role,Status,Valid until,Phone,Last sign-in,Badge"]
    for number in range(members):
        role = "planner" if number % 7 == 0 else "viewer"
        status = "Terminated" if number % 20 == 0 else "Active"
        until = "30 June 2040" if number % 10 == 0 else ""
        lines.append(
            f"Renée Müller {number},m{number}@example.com,{role},{status},{until},555 {number},2026-01-02,B-{number}"
        )
    return "\n".join(lines) + "\n"


def measure(binary: Path, members: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of one import into a new organization."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command: list[str | Path] = [binary, "--database", folder / "bench.db"]
        (folder / "org.json").write_text(json.dumps({"format": 1, "organization": {"slug": "a", "preset": "fleet"}}))
        (folder / "members.csv").write_text(table(members), encoding="utf-8")
        subprocess.run([*command, "apply", folder / "org.json"], check=True, capture_output=True, timeout=DEADLINE)
        start = time.perf_counter()
        importing: list[str | Path] = ["import", "members", folder / "members.csv", "--org", "a"]
        with subprocess.Popen([*command, *importing], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            try:
                # WNOWAIT leaves the ended process for wait4, which alone tells its peak memory.
                flags = os.WEXITED | os.WNOHANG | os.WNOWAIT
                wait_until(f"the import of {members} members", lambda: os.waitid(os.P_PID, child.pid, flags))
                _, status, usage = os.wait4(child.pid, 0)
            finally:
                child.kill()
        if status != 0:
            raise RuntimeError(f"the import of {members} members failed")
        return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def one_round(binary: Path) -> list[list[tuple[float, float]]]:
    """The small import runs five times on each side of the large one, so that both meet the same drift in speed."""
    before = [measure(binary, SIZES[0]) for _ in range(5)]
    large = measure(binary, SIZES[1])
    return [before + [measure(binary, SIZES[0]) for _ in range(5)], [large]]


if __name__ == "__main__":
    binary = arguments(__doc__).parse_args().binary
    rounds = [one_round(binary) for _ in range(ROUNDS)]
    row("", *(f"{size:,} members" for size in SIZES), "Ratio")
    for index, title in enumerate(["Seconds", "Peak MB"]):
        small, large = (statistics.mean(run[index] for runs in rounds for run in runs[size]) for size in (0, 1))
        row(title, small, large, large / small)
