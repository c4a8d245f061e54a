"""The compliance checks of scim2-cli."""

import subprocess
import sys
from pathlib import Path

from conftest import DEADLINE


def test_scim2_reports_no_error(server):
    directory = {"id": "directory", "kind": "service", "roles": [{"role": "owner"}]}
    server.apply("acme", roles=[{"key": "owner", "all": True}], members=[directory])
    key = server.run("key", "create", "--org", "acme", "--name", "scim", "--member", "directory")
    command = [Path(sys.executable).with_name("scim2"), "--url", f"{server.url}/o/acme/scim/v2"]
    command += ["--header", f"Authorization: Bearer {key}", "test"]
    ran = subprocess.run(
        command, env={}, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False, timeout=DEADLINE
    )
    verdicts = [line.split()[0] for line in ran.stdout.splitlines()[1:] if line[:1].isupper()]
    assert ran.returncode == 0, ran.stdout + ran.stderr
    assert verdicts.count("SUCCESS") > 50 and set(verdicts) == {"SUCCESS"}, ran.stdout
    assert "enterprise:2.0:User" in ran.stdout, "the extension was not exercised"
    server.run("audit", "verify", "--org", "acme")
