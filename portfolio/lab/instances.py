"""Finds a campaign's instances, and what is known of them."""

import csv
import hashlib
import io
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from maxfolio.shared.errors import InputError, located
from maxfolio.shared.reading import text

_INSTANCE = re.compile(r"\.w?cnf(\.(gz|xz|bz2|lzma))?$", re.IGNORECASE)
_COST = re.compile(r"\d{1,400}(\.\d{0,400})?([eE]\+?\d{1,2})?")


def find_instances(paths: Sequence[Path]) -> dict[str, Path]:
    """By name: the file's own, or its whole path where two share one."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = [p for p in sorted(path.rglob("*")) if _INSTANCE.search(p.name) and p.is_file()]
        if not found and not path.is_file():
            cause = (
                "it holds no .wcnf or .cnf file" if path.is_dir() else "no such file or directory"
            )
            raise InputError(located(str(path), None, cause))
        files |= {file.resolve(): file for file in found or [path]}
    counts = Counter(file.name for file in files.values())
    return {file.name if counts[file.name] == 1 else str(file): file for file in files.values()}


def describe(file: Path, known: dict[str, dict[str, str]]) -> dict[str, str]:
    """The family is the table's, or else what precedes `__` in the name, or else the folder."""
    with open(file, "rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    family = file.name.split("__")[0] if "__" in file.name else file.absolute().parent.name
    listed = known.get(_stem(f"{file.absolute().parent.name}/{file.name}"))
    return {"sha256": digest, "family": family} | (listed or known.get(_stem(file.name), {}))


def read_best_known(path: Path) -> dict[str, dict[str, str]]:
    """Rows of a table with the columns `file` and `best_known`, and maybe `family`."""
    content = b"".join(text.blocks(path)).decode(errors="replace")
    separator = max(",;\t", key=content.partition("\n")[0].count)
    rows = csv.reader(io.StringIO(content), delimiter=separator)
    header = [word.strip().lower() for word in next(rows, [])]
    name, cost = (
        next((column for column in choices if column in header), None)
        for choices in (("file", "instance"), ("best_known", "cost"))
    )
    if not name or not cost:
        raise InputError(located(str(path), 1, "the columns 'file' and 'best_known' are needed"))
    known: dict[str, dict[str, str]] = {}
    for cells in rows:
        row = dict(zip(header, map(str.strip, cells), strict=False))
        facts = known.setdefault(_stem(row.get(name, "")), {})
        if row.get("family"):
            facts["family"] = row["family"]
        if value := row.get(cost):
            if not _COST.fullmatch(value):
                raise InputError(located(str(path), rows.line_num, f"'{value}' is not a cost"))
            facts["best_known"] = min(value, facts.get("best_known", value), key=Decimal)
    return known


def _stem(name: str) -> str:
    return _INSTANCE.sub("", "/".join(name.split("/")[-2:]))
