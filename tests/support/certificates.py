"""Writes and checks certificates in memory, and makes cases that give the provers some work."""

import math
import random
from itertools import combinations

from reference import WEIGHTS, Case, RowCase, random_clause, random_row, random_row_case

import maxfolio
from maxfolio.portfolio.checker.verify import verify
from maxfolio.shared.instances.pb_instance import TOO_LONG, PbInstance
from maxfolio.shared.reading import text
from maxfolio.shared.reading.instances import parse, read_instance
from maxfolio.shared.wire.messages import unpack_values
from maxfolio.workers.base.steps import finish
from maxfolio.workers.certify.premises import Premises
from maxfolio.workers.certify.provers import PROVERS, Attempt


def stated(case):
    return PbInstance.of(parse("case", [case.text.encode()]).instance, is_a_file=True)


def premises_of(case):
    """Under the optimum that a run finds."""
    problem, result = stated(case), maxfolio.solve(case.text, work_limit=10**9)
    assert result.status in ("OPTIMUM", "UNSATISFIABLE")
    if not result:
        return Premises(problem, None)
    values = unpack_values(result._bits, result._instance.normalised().variables)
    return Premises(problem, problem.completed(values))


def proof_by(prover, premises):
    pieces = []
    finish(Attempt(premises, pieces.append).run(PROVERS[prover]))
    return b"".join(pieces)


def optimum_by(proof, problem):
    """The optimum that a proof shows, or None if it shows that there is no solution."""
    lower, upper = verify(problem, text.blocks(proof))
    assert lower == upper
    return None if lower == math.inf else problem.cost_of(lower)


def certified_optimum(certificate, source=None):
    """By the files of a result's certificate. It must have an OPB file if there is no `source`."""
    assert certificate, certificate.why_not
    files = [file for file in (certificate.opb, source) if file]
    problems = [PbInstance.of(read_instance(file).instance, is_a_file=True) for file in files]
    (optimum,) = {optimum_by(certificate.proof, problem) for problem in problems}
    return optimum


def check_certificate(result, source=None):
    """If a result claims an optimum or that there is none, its certificate must show the same."""
    is_too_long = result.certificate.why_not == TOO_LONG
    if result.status in ("OPTIMUM", "UNSATISFIABLE") and not is_too_long:
        assert certified_optimum(result.certificate, source) == result.cost


def small_row_case(seed):
    """Its sums reach 2^63 only in OPB, since a guard would make a soft one too long to certify."""
    is_too_long = seed % 6 == 5 and seed % 5 >= 3
    return random_row_case(seed + 3029 if is_too_long else seed)


def larger_case(seed):
    """Too large for brute force, with soft units that exclude each other, and at times no model."""
    r, variables = random.Random(seed), 40
    weight = list(WEIGHTS.values())[seed % len(WEIGHTS)]
    hard = [random_clause(r, variables, 3) for _ in range(r.choice((20, 100, 150, 180)))]
    hard += [random_clause(r, variables, 1) for _ in range(r.randint(0, 2))]
    soft = [(weight(r), random_clause(r, variables, r.randint(1, 2))) for _ in range(60)]
    for _ in range(r.randint(0, 3)):
        rivals = r.sample(range(1, variables + 1), 4)
        soft += [(weight(r), [x]) for x in rivals]
        for a, b in combinations(rivals, 2):
            variables += 1
            hard += r.choice(([[-a, -b]], [[-a, variables], [-variables, -b]]))
    r.shuffle(hard)
    return Case(variables, hard, soft)


def larger_row_case(seed):
    r, variables = random.Random(seed), 24
    scale, weight = (1, 3, 20, 10**5, 2**40, 2**63)[seed % 6], r.choice(list(WEIGHTS.values()))
    rows = [(None, *random_row(r, variables, scale)) for _ in range(r.randint(2, 8))]
    for _ in range(3):
        sizes = [
            (r.randint(1, min(scale, 2**50) + 2), x) for x in r.sample(range(1, variables + 1), 14)
        ]
        rows.append((None, sizes, r.choice((">=", "<=")), sum(a for a, _ in sizes) // 2))
    objective = [(r.choice((-1, 1)) * weight(r), x) for x in range(1, variables + 1)]
    return RowCase(variables, rows, objective)


def damaged(proof, r):
    """With one word or line changed, dropped, repeated or moved."""
    lines = [line.replace(";", " ;").split() for line in proof.decode().splitlines()]
    words = lines[at := r.randrange(len(lines))]
    place, kind = r.randrange(len(words)), r.randrange(8)
    if kind == 0:
        del lines[at]
    elif kind == 1:
        lines.insert(r.randrange(len(lines)), words)
    elif kind == 2:
        lines.insert(r.randrange(len(lines)), lines.pop(at))
    elif kind == 3:
        del words[place]
    elif kind == 4:
        words[place] = r.choice(r.choice(lines))
    elif numbers := [i for i, word in enumerate(words) if word.isdigit() and kind < 7]:
        place = r.choice(numbers)
        words[place] = str(int(words[place]) + r.choice((-1, 1)))
    elif literals := [i for i, word in enumerate(words) if word[0] in "~x_" and len(word) > 1]:
        place = r.choice(literals)
        words[place] = f"~{words[place]}".removeprefix("~~")
    return "".join(f"{' '.join(words)}\n" for words in lines if words).encode()
