"""Decisions over HTTP, by wrk with 32 connections: Rolebook beside a bare handler and Cerbos."""

import json
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from data import Json, Workload, workload
from running import DEADLINE, HERE, Process, arguments, rolebook, row, started, wait_until

SCRIPT = """
local requests, next = {}, 0
function init(args)
  for body in io.lines(args[1]) do requests[#requests + 1] = wrk.format("POST", nil, nil, body) end
end
function request()
  next = next % #requests + 1
  return requests[next]
end
function done(summary, latency)
  local errors = summary.errors
  print("result", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000,
    errors.status + errors.connect + errors.read + errors.write)
end
"""


@dataclass
class Contender:
    name: str
    server: Process
    path: str
    bodies: list[Json]
    key: str = ""
    is_written_to: bool = False
    # Requests a second and the 99th percentile, for each round.
    results: list[tuple[float, float]] = field(default_factory=list)

    def check(self, load: Workload, count: int) -> None:
        for body, (*_, expected) in zip(self.bodies[:count], load.questions, strict=False):
            if self.server.call("POST", self.path, body, self.key)["decision"] != expected:
                sys.exit(f"{self.name} is wrong about {body}")

    def measure(self, folder: Path, seconds: int) -> None:
        (folder / "bodies").write_text("\n".join(map(json.dumps, self.bodies)))
        (folder / "script.lua").write_text(SCRIPT)
        headers = ["-H", f"Authorization: Bearer {self.key}", "-H", "Content-Type: application/json"]
        command = ["wrk", "-t1", "-c32", f"-d{seconds}s", "--timeout", "10s", "-s", "script.lua", *headers]
        with self.writing(10 * seconds) if self.is_written_to else nullcontext():
            command += [self.server.url + self.path, "--", "bodies"]
            printed = subprocess.check_output(command, cwd=folder, timeout=seconds + DEADLINE)
        rate, p99, errors = map(float, re.findall(r"result\s+(.*)", printed.decode())[0].split())
        if errors:
            sys.exit(f"{self.name} failed {errors} requests")
        self.results.append((rate, p99))

    @contextmanager
    def writing(self, changes: int) -> Iterator[None]:
        def write() -> None:
            start = time.monotonic()
            for n in range(changes):
                self.server.call("PATCH", "/o/bench/api/v1/members/u1", {"name": f"{start} {n}"}, self.key)
                wait_until("the time of the next change", partial(has_passed, start + (n + 1) / 10))

        writer = threading.Thread(target=write)
        writer.start()
        yield
        writer.join()


def has_passed(instant: float) -> bool:
    return time.monotonic() >= instant


def is_healthy(cerbos: Process) -> bool:
    try:
        cerbos.send("GET", "/_cerbos/health")
    except (OSError, RuntimeError):
        return False
    return True


def question(member: str, permission: str, kind: str = "record", **properties: object) -> Json:
    subject = {"type": "user", "id": member} | ({"properties": properties} if properties else {})
    return {"subject": subject, "action": {"name": permission}, "resource": {"type": kind, "id": "1"}}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def cerbos(stack: ExitStack, binary: Path, folder: Path, load: Workload) -> Contender:
    """A policy for each permission lets it find the one rule at once. The member's roles come with the request."""
    holders: dict[str, list[str]] = defaultdict(list)
    for role, keys in load.roles.items():
        for key in keys:
            holders[key].append(role)
    (folder / "policies").mkdir()
    for key, held_by in holders.items():
        rules = [{"roles": held_by, "actions": ["use"], "effect": "EFFECT_ALLOW"}]
        policy = {"resource": key, "version": "default", "rules": rules}
        text = json.dumps({"apiVersion": "api.cerbos.dev/v1", "resourcePolicy": policy})
        (folder / f"policies/{key}.json").write_text(text)
    address = f"127.0.0.1:{free_port()}"
    settings = {
        "server": {"httpListenAddr": address, "grpcListenAddr": f"127.0.0.1:{free_port()}", "metricsEnabled": False},
        "telemetry": {"disabled": True},
        "storage": {"driver": "disk", "disk": {"directory": str(folder / "policies")}},
    }
    (folder / "cerbos.yaml").write_text(json.dumps(settings))
    command = [
        "env",
        "CERBOS_NO_TELEMETRY=1",
        str(binary),
        "server",
        "--log-level=error",
        f"--config={folder}/cerbos.yaml",
    ]
    server = stack.enter_context(started(command, f"http://{address}"))
    wait_until("Cerbos to be healthy", lambda: is_healthy(server) or server.child.poll() is not None)
    roles = {id: {"cerbos.roles": held} for id, held in load.members.items()}
    bodies = [question(id, "use", key, **roles[id]) for id, key, _ in load.questions]
    return Contender("Cerbos", server, "/access/v1/evaluation", bodies)


def ours(stack: ExitStack, binary: Path, load: Workload, name: str, database: str | None) -> Contender:
    book = stack.enter_context(rolebook(binary, database))
    book.apply(load.organization())
    key, bodies = book.owner_key(), [question(id, key) for id, key, _ in load.questions]
    return Contender(name, stack.enter_context(book.serving()), "/o/bench/access/v1/evaluation", bodies, key)


def postgres(stack: ExitStack) -> str:
    script, folder, port = (
        str(HERE.parent / ".ci/postgres"),
        stack.enter_context(tempfile.TemporaryDirectory()),
        free_port(),
    )
    url = subprocess.check_output([script, "start", folder, str(port)], text=True, timeout=DEADLINE).strip()
    stack.callback(subprocess.run, [script, "stop", folder, str(port)], timeout=DEADLINE)
    return url


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cerbos", type=Path, help="its executable")
    parser.add_argument("--postgres", action="store_true", help="also on a throwaway cluster")
    parser.add_argument("--seconds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    if not shutil.which("wrk"):
        sys.exit("Install wrk.")
    row("Data", "Server", "A second", "Of the bare handler", "p99, ms", "MB")
    for name in ("healthcare", "americas_large"):
        load = workload(name, args.data, 10_000)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            sqlite = ours(stack, args.binary, load, "Rolebook", None)
            written = Contender(
                "Rolebook, ten changes a second", sqlite.server, sqlite.path, sqlite.bodies, sqlite.key, True
            )
            deciders = [sqlite, written]
            if args.postgres:
                deciders.append(ours(stack, args.binary, load, "Rolebook on PostgreSQL", postgres(stack)))
            if args.cerbos:
                deciders.append(cerbos(stack, args.cerbos, folder, load))
            for decider in deciders:
                decider.check(load, 500)
            bare = stack.enter_context(started([str(HERE / "target/release/bare")]))
            contenders = [Contender("Bare handler", bare, "/access/v1/evaluation", sqlite.bodies), *deciders]
            for contender in contenders * args.rounds:
                contender.measure(folder, args.seconds)
            figures = [[statistics.median(column) for column in zip(*it.results, strict=True)] for it in contenders]
            for contender, (rate, p99) in zip(contenders, figures, strict=True):
                row(name, contender.name, round(rate), rate / figures[0][0], p99, round(contender.server.megabytes()))


if __name__ == "__main__":
    main()
