"""A real server on a throwaway database."""

import json
import os
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("ROLEBOOK_BINARY", ROOT / "target/debug/rolebook")
# In seconds. Generous, because it only matters to a test that is failing anyway.
DEADLINE = 120


def wait_until(what, condition):
    """Checks `condition` until it holds. `what` completes the sentence "timed out waiting for"."""
    start = time.monotonic()
    while not condition():
        if time.monotonic() - start > DEADLINE:
            raise TimeoutError(f"timed out waiting for {what}")
        time.sleep(0.01)


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.children = []
        self.url = None

    def start(self, command, **env):
        """Starts a program whose first line ends in its address."""
        printed = self.folder / f"stdout-{len(self.children)}"
        with printed.open("w") as stdout:
            child = subprocess.Popen(command, cwd=self.folder, env=env, stdout=stdout)
        self.children.append(child)
        wait_until(f"the address of {command}", lambda: "\n" in printed.read_text() or child.poll() is not None)
        assert child.poll() is None, f"{command} stopped"
        return printed.read_text().splitlines()[0].split()[-1]

    def run(self, *args):
        return subprocess.check_output([BINARY, *args], cwd=self.folder, env={}, text=True, timeout=DEADLINE).strip()

    def apply(self, slug, **sections):
        (self.folder / "file.json").write_text(json.dumps({"format": 1, "organization": {"slug": slug}, **sections}))
        self.run("apply", "file.json")


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    try:
        server.url = server.start([BINARY, "serve", "--listen", "127.0.0.1:0", "--log-level", "warn"])
        server.run("apply", ROOT / "examples/work-orders/organization.toml")
        yield server
    finally:
        for child in server.children:
            child.kill()
            child.wait(DEADLINE)
