"""Fills fuzz/corpus with inputs for each target, made from the test fixtures and from fuzz/seeds."""

import pathlib
import re
import zipfile

import tomllib

HERE = pathlib.Path(__file__).resolve().parent
FIXTURES = HERE.parent / "tests" / "fixtures"
READ_PARTS = re.compile(r"workbook|worksheets/sheet|sharedStrings|styles|content\.xml")
FIRST_RECORD = b"\x09\x08\x10\x00\x00\x06\x05\x00"


def seed(target: str, name: str, content: bytes) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)


def parts(path: pathlib.Path) -> bytes:
    """Names and contents between zero bytes, which the target zips again."""
    with zipfile.ZipFile(path) as archive:
        return b"".join(
            name.encode() + b"\0" + archive.read(name) + b"\0" for name in archive.namelist() if READ_PARTS.search(name)
        )


def seed_files() -> None:
    for path in sorted(FIXTURES.rglob("*")):
        ending = path.suffix[1:]
        if ending in ("csv", "tsv", "txt", "md"):
            seed("text", f"{path.parent.name}-{path.name}", path.read_bytes()[:2000])
        elif ending in ("xlsx", "ods", "xls"):
            content = path.read_bytes()
            seed(ending, path.name, content)
            if ending == "xls":
                # A workbook that was saved only once has its records in one piece.
                seed(ending, f"{path.name}.records", content[content.index(FIRST_RECORD) :])
            elif zipfile.is_zipfile(path):
                seed(ending, f"{path.name}.parts", parts(path))


def seed_tables() -> None:
    """The byte before each table picks the first answer to every question, or the last."""
    for path in (FIXTURES / "tables").glob("*.toml"):
        for name, case in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for picks in (0, 255):
                seed("layout", f"{path.stem}-{name}-{picks}", bytes([picks]) + case["table"].encode())
    seed("layout", "cells", b"\0" + (HERE / "seeds" / "cells.tsv").read_bytes())


def seed_conversions() -> None:
    sources = FIXTURES / "convert"
    policy, model = (sources / "policy.csv").read_bytes(), (sources / "model.conf").read_bytes()
    seed("casbin", "policy", policy)
    seed("casbin", "policy-and-model", policy + b"\0" + model)
    policy, model = (HERE / "seeds" / "domains.csv").read_bytes(), (HERE / "seeds" / "domains.conf").read_bytes()
    for function in (b"keyMatch", b"keyMatch2", b"keyMatch3", b"globMatch", b"regexMatch", b"g2"):
        seed("casbin", function.decode(), policy + b"\0" + model.replace(b"keyMatch", function))
    seed("keycloak", "realm", (sources / "realm.json").read_bytes())


if __name__ == "__main__":
    seed_files()
    seed_tables()
    seed_conversions()
