"""The example application against a real server."""

import sys

import pytest
import requests

from conftest import DEADLINE, ROOT


@pytest.fixture
def call(server):
    key = server.run("key", "create", "--org", "workshop", "--name", "example")
    command = [sys.executable, "-B", ROOT / "examples/work-orders/app.py"]
    url = server.start(command, ROLEBOOK_KEY=key, ROLEBOOK_BASE=f"{server.url}/o/workshop", PORT="0")
    session = requests.Session()
    session.trust_env = False
    return lambda member, method, path: session.request(method, url + path, headers={"X-Member": member}, timeout=20)


def listed(call, member):
    numbers = [order["id"] for order in call(member, "GET", "/work-orders").json()]
    assert numbers == [n for n in range(1, 6) if call(member, "GET", f"/work-orders/{n}").ok]
    return numbers


def test_a_technician_sees_and_closes_only_their_own_orders_in_their_region(call):
    assert [listed(call, member) for member in ["tomas", "priya", "nobody"]] == [[1, 2], [1, 2, 3, 4, 5], []]
    assert [call("tomas", "POST", f"/work-orders/{n}/close").status_code for n in [1, 1, 3, 4]] == [200, 403, 403, 403]
    assert [call(member, "DELETE", "/work-orders/1").status_code for member in ["tomas", "priya"]] == [403, 200]
    assert call("tomas", "GET", "/menu").json() == ["work-order.close", "work-order.read"]


@pytest.mark.parametrize(
    ("test", "place", "expected"),
    [
        ({"field": "resource.assignee", "op": "is-not", "value": "tomas"}, None, [3]),
        ({"field": "resource.assignee", "op": "is-not", "value": []}, "site:*", [1, 2, 3, 4]),
        ({"field": "resource.assignee", "op": "is-not", "value": True}, None, []),
        ({"field": "resource.assignee", "op": "is-not", "other": "resource.state"}, "site:mill", [2]),
        ({"field": "resource.assignee", "op": "is", "value": "x') OR 1 = 1 --"}, None, []),
        ({"field": "resource.id", "op": "is", "value": [2, "4", True]}, "region:*", [2]),
        ({"field": "resource.1 = 1 OR x", "op": "is-not", "value": "x"}, None, []),
        ({"field": "subject.belongs", "op": "is", "value": False}, None, [4]),
    ],
)
def test_the_where_clause_agrees_with_single_decisions(server, call, test, place, expected):
    server.apply(
        "workshop",
        conditions=[{"key": "tried", "tests": [test]}],
        roles=[{"key": "tried", "when": {"tried": ["work-order.read"]}}, {"key": "local"}],
        members=[{"id": "mei", "roles": [{"role": "tried", "at": place}, {"role": "local", "at": "region:north"}]}],
    )
    assert listed(call, "mei") == expected


def test_without_rolebook_nothing_is_allowed(server, call):
    server.children[0].kill()
    server.children[0].wait(DEADLINE)
    assert [call("priya", "GET", path).status_code for path in ["/work-orders", "/work-orders/1"]] == [503, 503]
