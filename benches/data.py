"""The benchmarks' organizations and questions: from a folder of public data, or else generated in the same shape."""

import csv
import gzip
import random
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

# Members, roles, permissions, and permissions in a role.
SHAPES = {"healthcare": (46, 14, 46, 20), "americas_large": (3485, 398, 10127, 230)}


@dataclass
class Workload:
    name: str
    roles: dict[str, list[str]]
    members: dict[str, list[str]]
    # Member, permission and the right answer. Every other one is drawn from the allowed pairs.
    questions: list[tuple[str, str, bool]]

    def organization(self) -> Json:
        return {
            "format": 1,
            "organization": {"slug": "bench"},
            "permissions": [{"key": key} for key in sorted({key for held in self.roles.values() for key in held})],
            "roles": [{"key": role, "permissions": held} for role, held in self.roles.items()],
            "members": [{"id": id, "roles": [{"role": role} for role in held]} for id, held in self.members.items()],
        }


def workload(name: str, folder: Path | None, size: int) -> Workload:
    rng = random.Random(1)
    if folder:
        text = gzip.decompress((folder / f"{name}-roles.txt.gz").read_bytes()).decode()
        grants, holders = (
            [
                [int(number) for number in re.findall(r"\d+", line)]
                for line in re.findall(rf"^{label}:(.*)", text, re.MULTILINE)
            ]
            for label in ("permissions", "users")
        )
    else:
        people, count, keys, each = SHAPES[name]
        grants = [rng.sample(range(keys), rng.randint(1, 2 * each)) for _ in range(count)]
        holders = [[*range(role, people, count), rng.randrange(people)] for role in range(count)]
    roles = {f"r{role}": [f"m{key // 50}.p{key}" for key in held] for role, held in enumerate(grants)}
    members: dict[str, list[str]] = defaultdict(list)
    for role, users in enumerate(holders):
        for user in sorted(set(users)):
            members[f"u{user}"].append(f"r{role}")
    allowed = {(id, key) for id, held in members.items() for role in held for key in roles[role]}
    pairs = sorted(allowed)
    asked = [rng.choice(pairs) if n % 2 else (rng.choice(pairs)[0], rng.choice(pairs)[1]) for n in range(size)]
    return Workload(name, roles, members, [(id, key, (id, key) in allowed) for id, key in asked])


def cloud_roles(folder: Path | None) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = defaultdict(list)
    if folder:
        with gzip.open(folder / "gcp-role-permission.csv.gz", "rt") as rows:
            for row in csv.DictReader(rows):
                roles[row["role"]].append(row["permission"])
        return roles
    rng = random.Random(1)
    for role in range(2434):
        size = 13000 if role % 800 == 0 else rng.randint(1, 100)
        keys = ((role * 6 + n) % 13790 for n in range(size))
        roles[f"roles/service{role // 8}.role{role}"] = [
            f"service{key // 45}.things.{f'verb{key}' if key % 450 else 'setIamPolicy'}" for key in keys
        ]
    return roles


def large_organization(folder: Path | None, fraction: int) -> Json:
    """100,000 members, the cloud's roles and 10,000 resources, each divided by `fraction`.

    Setting a policy is dangerous, and a separation keeps one way of it apart from the commonest permission.
    """
    rng, everything = random.Random(1), cloud_roles(folder)
    keys = sorted({key for held in everything.values() for key in held})[::fraction]
    known = set(keys)
    roles = {role: [key for key in held if key in known] for role, held in list(everything.items())[::fraction]}
    names, sites = list(roles), 100 // fraction
    resources: list[Json] = [{"ref": f"site:{n}", "name": f"Site {n}"} for n in range(sites)]
    resources += [{"ref": f"room:{n}", "parents": [f"site:{n % sites}"]} for n in range(10_000 // fraction - sites)]

    by_frequency = [key for key, _ in Counter(key for held in roles.values() for key in held).most_common()]
    dangerous = {key for key in keys if key.endswith(".setIamPolicy")}
    apart = [*by_frequency[:1], *[key for key in by_frequency[1:] if key in dangerous][:1]]

    def member(n: int) -> Json:
        held: list[Json] = [{"role": rng.choice(names)}]
        if n % 4 == 0:
            held.append({"role": rng.choice(names), "at": f"site:{n % sites}", "until": "2099-01-01"})
        name = f"{rng.choice(['Ana', 'Kim', 'Renée', 'Tom', 'Yusuf'])} {rng.getrandbits(32):x}"
        groups = ["crew"] if n % 10 == 0 else []
        return {"id": f"m{n}", "email": f"m{n}@example.com", "name": name, "roles": held, "groups": groups}

    return {
        "format": 1,
        "organization": {"slug": "bench"},
        "permissions": [{"key": key, "dangerous": key in dangerous} for key in keys],
        "separations": [{"key": "apart", "permissions": apart, "mode": "warn"}] if len(apart) == 2 else [],
        "roles": [{"key": "owner", "all": True}, *({"key": key, "permissions": held} for key, held in roles.items())],
        "resources": resources,
        "groups": [{"key": "crew", "roles": [{"role": names[1]}]}],
        "members": [member(n) for n in range(100_000 // fraction)],
    }
