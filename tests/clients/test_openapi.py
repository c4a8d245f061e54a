"""Schemathesis against the served OpenAPI document. SCHEMATHESIS_EXAMPLES and SCHEMATHESIS_SEED widen the run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import requests

from conftest import DEADLINE

EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", "10"))


def join(link):
    session = requests.Session()
    session.trust_env = False
    csrf = re.search(r'name="csrf" value="([^"]+)"', session.get(link, timeout=DEADLINE).text)[1]
    form = {"csrf": csrf, "name": "Owner", "password": "a long walk to the quarry"}
    session.post(link, form, timeout=DEADLINE).raise_for_status()


def test_the_server_keeps_to_its_openapi_document(server):
    server.apply(
        "workshop",
        settings={"approval": True},
        console={"theme.edit": "work-order.read"},
        permissions=[{"key": "qc.run", "plugin": "qc"}],
        roles=[{"key": "owner", "all": True}],
        groups=[{"key": "crew"}],
    )
    # As the only admin who can sign in, the key's member keeps their rights whatever is sent.
    owner = "owner@example.com"
    join(server.run("invite", "--org", "workshop", "--email", owner, "--role", "owner"))
    key = server.run("key", "create", "--org", "workshop", "--name", "fuzz", "--member", owner)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        f"--config-file={Path(__file__).with_name('schemathesis.toml')}",
        "run",
        f"{server.url}/openapi.json",
        f"--header=Authorization: Bearer {key}",
        f"--max-examples={EXAMPLES}",
        f"--seed={os.environ.get('SCHEMATHESIS_SEED', '1')}",
    ]
    subprocess.run(command, cwd=server.folder, env={}, check=True, timeout=DEADLINE * max(EXAMPLES, 10))
    server.run("audit", "verify", "--org", "workshop")
