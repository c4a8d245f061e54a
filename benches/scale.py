"""Pages, changes and memory of the large organization beside one a tenth of its size, and many small ones."""

import itertools
import sqlite3
import subprocess
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from urllib.parse import quote

from data import Json, large_organization
from running import DEADLINE, HERE, Process, Rolebook, arguments, medians, milliseconds, rolebook, row, started

PAGES = """
members members?page=150 members?q=kim members?q=m77@ members?role={role} members?status=suspended members?group=crew
members?sort=expiry members/new members/m4 members/m4/permissions members/m4/permissions/grid members/m4/scopes
members/m4/access members/m4/history members/owner/access roles roles?page=4 roles?q=admin roles/new roles/{largest}
matrix matrix?page=8 matrix?q=delete matrix?show=differences audit audit?before=500 audit?target=m4444
audit?actor=nobody audit?action=role.create audit?until=2020-01-01 sign-ins groups groups/crew resources
resources?page=9 resources?q=77 resources/site:0 resources/site:0/members who?permission={permission}
why?member=m4&permission={permission} search?q=kim pick/members?input=q&q=kim permissions conditions bindings settings keys
overview separations requests reviews
"""
PAST = "why?member=m4&permission={permission}"


def pad_audit_log(book: Rolebook, length: int) -> None:
    """With copies of its entries as updates, one a minute from 2020 on. The chain then no longer verifies."""
    with closing(sqlite3.connect(book.database)) as database, database:
        columns = [name for _, name, *_ in database.execute("PRAGMA table_info(audit_entries)")]
        (have,) = database.execute("SELECT audit_length FROM organizations").fetchone()
        while have < length:
            as_update = {"seq": f"seq + {have}", "action": "kind || '.update'", "before_json": "after_json"}
            copied = ", ".join(as_update.get(name, name) for name in columns)
            more = min(have, length - have)
            database.execute(f"INSERT INTO audit_entries SELECT {copied} FROM audit_entries WHERE seq <= {more}")
            have += more
        database.execute("UPDATE audit_entries SET recorded_at = (1577923200 + 60 * seq) * 1000000")
        database.execute("UPDATE audit_entries SET previous_hash = printf('%064x', seq)")
        database.execute("UPDATE organizations SET audit_length = ?", [have])
        database.execute(
            "INSERT OR REPLACE INTO audit_spans SELECT organization, seq / 1024, MIN(recorded_at), MAX(recorded_at)"
            " FROM audit_entries GROUP BY 1, 2"
        )


def furnish(stack: ExitStack, binary: Path, organization: Json, entries: int) -> tuple[Process, str]:
    book = stack.enter_context(rolebook(binary))
    book.apply(organization)
    key = book.owner_key()
    pad_audit_log(book, entries)
    server = stack.enter_context(book.serving())
    server.join(book.run("invite", "--org", "bench", "--email", "owner@example.com", "--role", "owner"))
    return server, key


def path_of(page: str, organization: Json) -> str:
    roles = organization["roles"][1:]
    largest = max(roles, key=lambda role: len(role["permissions"]))
    names = {"role": roles[0]["key"], "largest": largest["key"], "permission": largest["permissions"][0]}
    return "/o/bench/" + page.format(**{name: quote(key, safe="") for name, key in names.items()})


def large(binary: Path, folder: Path | None, in_browser: bool) -> None:
    organizations = [large_organization(folder, fraction) for fraction in (1, 10, 100)]
    with ExitStack() as stack:
        served = [furnish(stack, binary, it, 10 * len(it["members"])) for it in organizations]
        row("Page", "Large, ms", "A tenth, ms", "Ratio", "KB")
        for page in PAGES.split():
            pairs = zip(served[:2], organizations, strict=False)
            steps = [partial(server.send, "GET", path_of(page, organization)) for (server, _), organization in pairs]
            whole, tenth = medians([*steps], 5)
            row(page, whole, tenth, whole / tenth, len(steps[0]()) // 1000)
        row("Memory while serving, MB", served[0][0].megabytes(), served[1][0].megabytes())
        for day in ("2020-04-01", "2020-12-14", "2021-11-20"):
            ask = partial(served[0][0].send, "GET", path_of(f"{PAST}&as_of={day}", organizations[0]))
            row(f"Why? as of {day}: first and again, ms", milliseconds(ask), milliseconds(ask))
        names = map(str, itertools.count())

        def change(server: Process, key: str) -> None:
            server.call("PATCH", "/o/bench/api/v1/members/m4", {"name": next(names)}, key)

        whole, hundredth = medians([partial(change, *served[0]), partial(change, *served[2])], 101)
        row("One member's change at 100,000 and at 1,000 members, ms", whole, hundredth, whole / hundredth)
        if in_browser:
            paths = [path_of(page, organizations[0]) for page in ("roles/{largest}", "matrix")]
            script = HERE.parent / "tests/browser/measure.js"
            subprocess.run(["node", str(script), f"{served[0][0].url}/login", *paths], check=True, timeout=DEADLINE)


def many_small(binary: Path) -> None:
    with rolebook(binary) as book:
        keys = []
        for n in range(1000):
            members = [{"id": f"m{m}", "roles": [{"role": "viewer"}]} for m in range(20)]
            book.apply({"format": 1, "organization": {"slug": f"o{n}", "preset": "fleet"}, "members": members})
            keys.append(book.run("key", "create", "--org", f"o{n}", "--name", "bench"))
        with book.serving() as server:
            question = {"subject": {"type": "user", "id": "m0"}}
            for n, key in enumerate(keys):
                server.call("POST", f"/o/o{n}/access/v1/permissions", question, key)
                if n + 1 in (10, 100, 1000):
                    row(f"Memory with {n + 1} of 1,000 organizations in use, MB", server.megabytes())
    with started([str(binary), "demo", "--listen", "127.0.0.1:0"]) as demo:
        demo.send("GET", "/healthz")
        row("Memory when idle with the five presets, MB", demo.megabytes())


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=["large", "small"])
    parser.add_argument("--browser", action="store_true", help="needs Chromium, and `npm ci` in tests/browser")
    args = parser.parse_args()
    if args.only != "small":
        large(args.binary, args.data, args.browser)
    if args.only != "large":
        many_small(args.binary)
