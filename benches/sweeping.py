"""Changes that touch everyone in the large organization: how long they hold up others, and the memory that they leave."""

import itertools
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from threading import Event

from data import large_organization
from running import Process, arguments, milliseconds, row, wait_until
from scale import furnish

API = "/o/bench/api/v1"


def longest_wait(step: Callable[[], object], done: Event) -> float:
    waits = [milliseconds(step)]
    while not done.wait(0.05):
        waits.append(milliseconds(step))
    return max(waits)


def sweep(binary: Path, folder: Path | None) -> None:
    organization = large_organization(folder, 1)
    permission = organization["permissions"][0]["key"]
    with ExitStack() as stack, ThreadPoolExecutor() as threads:
        server, key = furnish(stack, binary, organization, 0)
        asker, writer, names = Process(server.child, server.url), Process(server.child, server.url), itertools.count()
        question = {
            "subject": {"type": "user", "id": "m4"},
            "action": {"name": permission},
            "resource": {"type": "site", "id": "0"},
        }
        bystanders: list[Callable[[], object]] = [
            partial(asker.call, "POST", "/o/bench/access/v1/evaluation", question, key),
            lambda: writer.call("PATCH", f"{API}/members/owner", {"name": str(next(names))}, key),
        ]

        def measure(title: str, step: Callable[[], object]) -> None:
            done = Event()
            waits = [threads.submit(longest_wait, bystander, done) for bystander in bystanders]
            try:
                took = milliseconds(step)
            finally:
                done.set()
            longest = [wait.result() for wait in waits]
            wait_until("the server to finish freeing memory", server.is_idle)
            row(title, took, *longest, server.megabytes())

        members = [{**it, "roles": [*it["roles"], {"role": "staff"}]} for it in organization["members"]]
        roles = [{"key": "staff", "permissions": [permission]}]
        file = json.dumps({"format": 1, "organization": {"slug": "bench"}, "roles": roles, "members": members})
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        row("Step", "ms", "Longest decision, ms", "Longest other change, ms", "MB afterwards")
        measure("Open the overview", partial(server.send, "GET", "/o/bench/overview"))
        measure("Give everyone a role", partial(server.send, "POST", f"{API}/apply", file, headers))
        measure("Preview its deletion", partial(server.send, "GET", "/o/bench/roles/staff/delete"))
        measure("Delete it", partial(server.send, "DELETE", f"{API}/roles/staff", None, headers))


if __name__ == "__main__":
    args = arguments(__doc__).parse_args()
    sweep(args.binary, args.data)
