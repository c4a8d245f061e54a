"""A real server on a throwaway database."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("ROLEBOOK_BINARY", ROOT / "target/debug/rolebook")


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.children = []
        self.url = self.start([BINARY, "serve", "--listen", "127.0.0.1:0", "--log-level", "warn"])

    def start(self, command, **env):
        """Starts a program whose first line ends in its address."""
        child = subprocess.Popen(command, cwd=self.folder, env=env, stdout=subprocess.PIPE, text=True)
        self.children.append(child)
        return child.stdout.readline().split()[-1]

    def run(self, *args):
        return subprocess.check_output([BINARY, *args], cwd=self.folder, env={}, text=True).strip()

    def apply(self, slug, **sections):
        (self.folder / "file.json").write_text(json.dumps({"format": 1, "organization": {"slug": slug}, **sections}))
        self.run("apply", "file.json")


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    server.run("apply", ROOT / "examples/work-orders/organization.toml")
    yield server
    for child in server.children:
        child.kill()
        child.communicate()
