"""Finds a campaign's instances, and what is known of them."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from maxfolio.shared.errors import InputError, located

_INSTANCE = re.compile(r"\.(w?cnf|opb|wbo|mps|lp)(\.(gz|xz|bz2|lzma|zst))?$", re.IGNORECASE)


def find_instances(paths: Sequence[Path]) -> dict[str, Path]:
    """By name: the file's own, or its whole path where two share one."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = [p for p in sorted(path.rglob("*")) if _INSTANCE.search(p.name) and p.is_file()]
        if not found and not path.is_file():
            empty = "it holds no .wcnf, .cnf, .opb, .wbo, .mps or .lp file"
            cause = empty if path.is_dir() else "no such file or directory"
            raise InputError(located(str(path), None, cause))
        files |= {file.resolve(): file for file in found or [path]}
    counts = Counter(file.name for file in files.values())
    return {file.name if counts[file.name] == 1 else str(file): file for file in files.values()}


def describe(file: Path, known: dict[str, dict[str, str]], has_namesake: bool) -> dict[str, str]:
    """The family is the table's, or else what precedes `__` in the name, or else the folder.

    The table may name the file in another folder, as long as that cannot be a mistake.
    """
    with open(file, "rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    family = file.name.split("__")[0] if "__" in file.name else file.absolute().parent.name
    own = stem(file.name)
    elsewhere = [facts for name, facts in known.items() if name.rpartition("/")[2] == own]
    is_clear = len(elsewhere) == 1 and not has_namesake
    listed = known.get(stem(f"{file.absolute().parent.name}/{file.name}")) or known.get(own)
    return {"sha256": digest, "family": family} | (listed or (elsewhere[0] if is_clear else {}))


def stem(name: str) -> str:
    """The file's name and its folder's, without extensions."""
    return _INSTANCE.sub("", "/".join(re.split(r"[/\\]+", name.removeprefix("./"))[-2:]))
