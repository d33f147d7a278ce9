"""Moves a second of LNS and of Polosat, each alone from a first model.

Without files it uses generated ones of two sizes, to show how the time of a move grows.
"""

import argparse
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from generate import generate

from maxfolio.shared.formula import Formula
from maxfolio.shared.options import Options
from maxfolio.shared.reading.instances import read_instance
from maxfolio.workers.runtime.board import Board
from maxfolio.workers.runtime.catalogue import STRATEGIES, load
from maxfolio.workers.runtime.steps import finish
from maxfolio.workers.search.guided import GuidedSearch, first_model
from maxfolio.workers.strategies import lns

MOVES = {"lns": (lns, "by_cores"), "bmo": (GuidedSearch, "query")}


def rate(formula: Formula, strategy: str, seconds: float) -> float:
    """Counted from the first move, so that loading the formula is left out."""
    board, (home, name) = Board(formula, Options(), 0, time.process_time), MOVES[strategy]
    finish(first_model(board))
    move, moments = getattr(home, name), list[float]()

    def counted(*arguments: object) -> object:
        moments.append(time.process_time())
        return move(*arguments)

    with patch.object(home, name, counted):
        for _ in load(STRATEGIES[strategy].entry)(board):
            if board.is_settled or (moments and time.process_time() > moments[0] + seconds):
                break
    return len(moments) / (time.process_time() - moments[0]) if moments else 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=8)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = given.files or [
            generate(kind, clauses, Path(folder, f"{kind}-{clauses}"))
            for kind in ("cover", "timetable")
            for clauses in (200_000, 2_000_000)
        ]
        for file in files:
            formula = read_instance(file).instance.normalised()
            parts, queries = (rate(formula, strategy, given.seconds) for strategy in MOVES)
            print(f"{file.name}: {parts:.1f} parts and {queries:.1f} queries a second", flush=True)


if __name__ == "__main__":
    main()
