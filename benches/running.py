"""Starting programs on loopback, talking to them and measuring them."""

import argparse
import http.client
import json
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from data import Json

HERE = Path(__file__).resolve().parent
# In seconds. Generous, because it only matters to a run that is failing anyway.
DEADLINE = 1800


def wait_until(what: str, condition: Callable[[], object]) -> None:
    """Checks `condition` until it holds. `what` completes the sentence "timed out waiting for"."""
    start = time.monotonic()
    while not condition():
        if time.monotonic() - start > DEADLINE:
            raise TimeoutError(f"timed out waiting for {what}")
        time.sleep(0.01)


def arguments(purpose: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("data", nargs="?", type=Path, help="the folder of public data; without it, data is generated")
    parser.add_argument("--binary", type=Path, default=HERE.parent / "target/release/rolebook")
    return parser


class Process:
    def __init__(self, child: subprocess.Popen[str], url: str) -> None:
        self.child, self.url = child, url
        self.connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)
        self.cookies: SimpleCookie = SimpleCookie()
        self.last_use = 0.0

    def megabytes(self) -> float:
        """Resident memory."""
        status = Path(f"/proc/{self.child.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6

    def is_idle(self) -> bool:
        """Whether none of its threads is running or waiting for the disk."""
        try:
            stats = [path.read_text() for path in Path(f"/proc/{self.child.pid}/task").glob("*/stat")]
        except OSError:
            # A thread ended while it was being read.
            return False
        return all(stat.rpartition(")")[2].split()[0] not in ("R", "D") for stat in stats)

    def send(self, method: str, path: str, body: str | None = None, headers: dict[str, str] | None = None) -> bytes:
        if time.monotonic() - self.last_use > 2:
            self.connection.close()
        cookie = "; ".join(f"{name}={morsel.value}" for name, morsel in self.cookies.items())
        self.connection.request(method, path, body, {"Cookie": cookie, **(headers or {})})
        response = self.connection.getresponse()
        content, self.last_use = response.read(), time.monotonic()
        for line in response.headers.get_all("Set-Cookie") or []:
            self.cookies.load(line)
        if response.status >= 400:
            raise RuntimeError(f"{method} {path}: {response.status} {content[-300:]!r}")
        return content

    def call(self, method: str, path: str, body: Json, key: str) -> Json:
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        return dict(json.loads(self.send(method, path, json.dumps(body), headers)))

    def join(self, link: str) -> None:
        path = urlsplit(link).path
        csrf = re.findall(r'name="csrf" value="([^"]+)"', self.send("GET", path).decode())[0]
        form = urlencode({"csrf": csrf, "password": "a long walk to the quarry"})
        self.send("POST", path, form, {"Content-Type": "application/x-www-form-urlencoded"})


@contextmanager
def started(command: list[str], url: str | None = None) -> Iterator[Process]:
    """Without a `url`, the program's first line ends in it."""
    with (
        tempfile.NamedTemporaryFile() as stdout,
        subprocess.Popen(command, stdout=stdout, stderr=subprocess.DEVNULL, text=True) as child,
    ):
        try:
            yield Process(child, url or printed_address(child, Path(stdout.name)))
        finally:
            child.kill()


def printed_address(child: subprocess.Popen[str], stdout: Path) -> str:
    wait_until(f"the address of {child.args!r}", lambda: "\n" in stdout.read_text() or child.poll() is not None)
    if child.poll() is not None:
        raise RuntimeError(f"{child.args!r} stopped")
    return stdout.read_text().splitlines()[0].split()[-1]


class Rolebook:
    def __init__(self, binary: Path, folder: Path, database: str | None) -> None:
        self.folder, self.database = folder, database or str(folder / "rolebook.db")
        self.command = [str(binary.resolve()), "--database", self.database]

    def run(self, *args: str) -> str:
        ran = subprocess.run([*self.command, *args], capture_output=True, text=True, check=True, timeout=DEADLINE)
        return ran.stdout.strip()

    def apply(self, organization: Json) -> None:
        (self.folder / "file.json").write_text(json.dumps(organization))
        self.run("apply", str(self.folder / "file.json"))

    def owner_key(self, slug: str = "bench") -> str:
        """Of a member with full access, whom it adds."""
        owner = {"id": "owner", "email": "owner@example.com", "roles": [{"role": "owner"}]}
        roles = [{"key": "owner", "all": True}]
        self.apply({"format": 1, "organization": {"slug": slug}, "roles": roles, "members": [owner]})
        return self.run("key", "create", "--org", slug, "--name", "bench", "--member", "owner")

    @contextmanager
    def serving(self) -> Iterator[Process]:
        with started([*self.command, "serve", "--listen", "127.0.0.1:0"]) as server:
            yield server


@contextmanager
def rolebook(binary: Path, database: str | None = None) -> Iterator[Rolebook]:
    with tempfile.TemporaryDirectory() as folder:
        yield Rolebook(binary, Path(folder), database)


def milliseconds(step: Callable[[], object]) -> float:
    start = time.perf_counter()
    step()
    return (time.perf_counter() - start) * 1000


def medians(steps: list[Callable[[], object]], rounds: int) -> list[float]:
    """The steps take turns, so that a busy moment falls on all of them."""
    times = [[milliseconds(step) for step in steps] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)
