"""A work-order service that leaves every question of access to Rolebook."""

import json
import os
import re
import sqlite3
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer

from rolebook import Json, Rolebook
from where import where

Answer = tuple[HTTPStatus, object]

ORDERS = """
CREATE TABLE work_orders (id INTEGER PRIMARY KEY, title TEXT, site TEXT, assignee TEXT, state TEXT);
INSERT INTO work_orders VALUES
  (1, 'Replace the crusher belt', 'pit', 'tomas', 'open'),
  (2, 'Grease the conveyor', 'mill', 'tomas', 'closed'),
  (3, 'Inspect the haul truck', 'pit', 'mei', 'open'),
  (4, 'Repair the crane', 'port', 'tomas', 'open'),
  (5, 'Test the pump', 'mill', NULL, 'open');
"""

ACTIONS = {
    ("GET", ""): ("work-order.read", None),
    ("POST", "/close"): ("work-order.close", "UPDATE work_orders SET state = 'closed' WHERE id = ?"),
    ("DELETE", ""): ("work-order.delete", "DELETE FROM work_orders WHERE id = ?"),
}


def as_resource(order: sqlite3.Row) -> Json:
    """The same fields and parents that `where` matches, so that a list and a single decision agree."""
    properties = {"parents": [f"site:{order['site']}"], "assignee": order["assignee"], "state": order["state"]}
    return {"type": "work-order", "id": str(order["id"]), "properties": properties}


class Service:
    def __init__(self, rolebook: Rolebook) -> None:
        self.rolebook = rolebook
        self.database = sqlite3.connect(":memory:", isolation_level=None)
        self.database.row_factory = sqlite3.Row
        self.database.executescript(ORDERS)

    def answer(self, member: str, method: str, path: str) -> Answer:
        if (method, path) == ("GET", "/menu"):
            return HTTPStatus.OK, self.rolebook.permissions(member)
        if (method, path) == ("GET", "/work-orders"):
            return self.list(member)
        route = re.fullmatch(r"/work-orders/([0-9]{1,9})(/close|)", path)
        if route and (method, route[2]) in ACTIONS:
            return self.act(member, int(route[1]), *ACTIONS[method, route[2]])
        return HTTPStatus.NOT_FOUND, {"error": "There is no such route."}

    def list(self, member: str) -> Answer:
        clause, values = where(self.rolebook.filter(member, "work-order.read", "work-order", ["site"]))
        orders = self.database.execute(f"SELECT * FROM work_orders WHERE {clause} ORDER BY id", values)
        return HTTPStatus.OK, [dict(order) for order in orders]

    def act(self, member: str, number: int, permission: str, statement: str | None) -> Answer:
        order = self.database.execute("SELECT * FROM work_orders WHERE id = ?", [number]).fetchone()
        if order is None:
            return HTTPStatus.NOT_FOUND, {"error": "There is no such work order."}
        if not self.rolebook.allows(member, permission, as_resource(order)):
            return HTTPStatus.FORBIDDEN, {"error": f"That needs {permission}."}
        if statement is None:
            return HTTPStatus.OK, dict(order)
        self.database.execute(statement, [number])
        return HTTPStatus.OK, {"done": permission}


def serve(service: Service, port: int) -> None:
    class Handler(BaseHTTPRequestHandler):
        def respond(self) -> None:
            # This header stands in for your sign-in. Never let a caller choose it.
            member = self.headers.get("X-Member", "")
            try:
                status, body = service.answer(member, self.command, self.path)
            except OSError as error:
                status, body = HTTPStatus.SERVICE_UNAVAILABLE, {"error": f"Rolebook gave no answer: {error}"}
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(f"{json.dumps(body)}\n".encode())

        do_GET = do_POST = do_DELETE = respond

    server = HTTPServer(("127.0.0.1", port), Handler)
    print(f"Work orders are on http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    key = os.environ.get("ROLEBOOK_KEY") or sys.exit("Set ROLEBOOK_KEY to a key of the organization workshop.")
    base = os.environ.get("ROLEBOOK_BASE", "http://127.0.0.1:8080/o/workshop")
    serve(Service(Rolebook(base, key)), int(os.environ.get("PORT", "8000")))
