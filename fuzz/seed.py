"""Fills fuzz/corpus with inputs for each target, made from the test fixtures. Needs `pip install olefile`."""

import pathlib
import re
import zipfile

import olefile

HERE = pathlib.Path(__file__).resolve().parent
FIXTURES = HERE.parent / "tests" / "fixtures"
READ_PARTS = re.compile(r"workbook|worksheets/sheet|sharedStrings|styles|content\.xml")


def seed(target, name, content):
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)


def parts(path):
    """Names and contents between zero bytes, which the target zips again."""
    with zipfile.ZipFile(path) as archive:
        return b"".join(
            name.encode() + b"\0" + archive.read(name) + b"\0" for name in archive.namelist() if READ_PARTS.search(name)
        )


for path in sorted(FIXTURES.rglob("*")):
    ending = path.suffix[1:]
    if ending in ("csv", "tsv", "txt", "md"):
        seed("text", f"{path.parent.name}-{path.name}", path.read_bytes()[:2000])
    elif ending in ("xlsx", "ods", "xls"):
        seed(ending, path.name, path.read_bytes())
        if ending == "xls":
            with olefile.OleFileIO(path) as file:
                seed(ending, f"{path.name}.records", file.openstream("Workbook").read())
        elif zipfile.is_zipfile(path):
            seed(ending, f"{path.name}.parts", parts(path))
