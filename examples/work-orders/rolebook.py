"""Asks Rolebook. Any failure raises, so that it can never pass for an allow."""

import json
import urllib.request
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Rolebook:
    base: str
    key: str

    def allows(self, member: str, permission: str, resource: Json) -> bool:
        answer = self._ask("evaluation", member, action={"name": permission}, resource=resource)
        return answer["decision"] is True

    def filter(self, member: str, permission: str, kind: str, parent_types: list[str]) -> Json:
        options = {"parent_types": parent_types}
        answer = self._ask("filter", member, action={"name": permission}, resource={"type": kind}, options=options)
        return dict(answer["filter"])

    def permissions(self, member: str) -> list[str]:
        return list(self._ask("permissions", member)["permissions"])

    def _ask(self, endpoint: str, member: str, **parts: Json) -> Json:
        request = urllib.request.Request(
            f"{self.base}/access/v1/{endpoint}",
            data=json.dumps({"subject": {"type": "user", "id": member}, **parts}).encode(),
            headers={"Authorization": f"Bearer {self.key}", "Content-Type": "application/json"},
        )
        with urllib.request.urlopen(request, timeout=5) as response:
            return dict(json.load(response))
