"""A run that is asked for a certificate, through the library and through the command."""

import errno
import json
import os
import pty
import random
import resource
import signal
from decimal import Decimal
from itertools import combinations

import pytest
from certificates import certified_optimum, larger_case
from processes import command, running, wait_for
from pysat.formula import WCNF
from reference import Case, pigeons

import maxfolio
from maxfolio.shared import drafts
from maxfolio.workers.certify.provers import PROVERS

SMALL = Case(3, [[1, 2], [2, 3, 3]], [(4, [-2]), (3, [-1]), (2, [-3, -3]), (1, [-1, -2]), (5, [])])
LP = """Minimize
 obj: 0.5 a + 1.25 b
Subject To
 c: a + 2 b >= 3
Bounds
 a <= 9
 b <= 9
Generals
 a b
End
"""


def files(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def endless(tmp_path):
    """The first pass proves this cut within seconds, which the second cannot do in hours."""
    r = random.Random(0)
    edges = [pair for pair in combinations(range(1, 33), 2) if r.random() < 0.9]
    soft = [(1, [sign * a, sign * b]) for a, b in edges for sign in (1, -1)]
    return Case(32, [], soft).write(tmp_path)


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".bz2", ".zst"])
def test_a_wcnf_file_is_certified_as_it_is(tmp_path, suffix):
    source, proof = SMALL.write(tmp_path), tmp_path / f"proof.pbp{suffix}"
    result = maxfolio.solve(source, certificate=proof)
    assert (result.certificate.proof, result.certificate.opb) == (proof, None)
    assert certified_optimum(result.certificate, source) == result.cost == SMALL.optimum
    assert proof.read_bytes().startswith(b"pseudo-Boolean proof") == (not suffix)
    assert files(tmp_path) == ["case.wcnf", proof.name]


def test_the_opb_file_of_a_wcnf_file_has_the_names_that_veripb_gives(tmp_path):
    source = SMALL.write(tmp_path)
    result = maxfolio.solve(source, certificate=tmp_path / "p.pbp", certificate_opb=True)
    assert result.certificate.opb.read_text().splitlines() == [
        "min: +1 ~_b6 +5 ~_b7 +4 x2 +3 x1 +2 x3 ;",
        "+1 x1 +1 x2 >= 1 ;",
        "+1 x2 +1 x3 >= 1 ;",
        "+1 ~x1 +1 ~x2 +1 ~_b6 >= 1 ;",
        "+1 ~_b7 >= 1 ;",
        "+1 x3 +1 ~x3 >= 1 ;",
    ]
    assert certified_optimum(result.certificate, source) == SMALL.optimum


@pytest.mark.parametrize(
    ("content", "is_translated", "optimum"),
    [
        ("min: -2 x1 +3 ~x2 +4 ;\n+1 x1 +1 x2 = 1 ;\n+2 x1 -1 x1 <= 1 ;\n", False, 4),
        ("* Obj. scale : 0.5\nmin: +3 rain +1 sun ;\n+1 rain >= 1 ;\n", False, Decimal("1.5")),
        ("+1 x1 +1 x2 >= 2 ;\n+1 x1 +1 x2 <= 1 ;\n", False, None),
        ("h 0\n1 1 0\n", False, None),
        ("h 1 0\n", False, 0),
        ("min: +3 a +1 b ;\n+1 a +1 b >= 1 ;\n", True, 1),
        ("min: +1 x01 ;\n+1 x01 >= 1 ;\n", True, 1),
        ("min: +1 x1 ;\n+1 X1 >= 1 ;\n", True, 1),
        ("max: +3 x1 +1 x2 ;\n+1 x1 +1 x2 <= 1 ;\n", True, -3),
        ("min: +2 x1 x2 +1 x3 ;\n+1 x1 x2 +1 x3 >= 1 ;\n", True, 1),
        ("soft: 9 ;\n[2] +1 x1 +1 x2 >= 2 ;\n[3] +1 x1 +1 x2 <= 1 ;\n", True, 2),
        ("soft: 2 ;\n[2] +1 x1 >= 1 ;\n[3] -1 x1 >= 0 ;\n", True, None),
        ("0.5 1 0\n0.25 -1 0\n", True, Decimal("0.25")),
        (LP, True, Decimal("1.5")),
    ],
)
def test_each_kind_of_file(tmp_path, content, is_translated, optimum):
    (source := tmp_path / "problem").write_text(content)
    result = maxfolio.solve(source, certificate=tmp_path / "proof.pbp")
    assert bool(result.certificate.opb) == is_translated
    assert certified_optimum(result.certificate, source) == result.cost == optimum


def test_what_is_not_just_a_file_gets_an_opb_file(tmp_path):
    proof, formula = tmp_path / "proof.pbp", WCNF(from_string=SMALL.text.replace("5 0\n", ""))
    assert certified_optimum(maxfolio.solve(formula, certificate=proof).certificate) == 4
    result = maxfolio.solve(SMALL.text, assume=[-2], certificate=proof)
    assert certified_optimum(result.certificate) == result.cost == 10


@pytest.mark.parametrize("worker", ["oll", "lookahead", "mip", "exact"])
def test_whichever_strategy_has_proved_the_optimum(tmp_path, worker):
    source = larger_case(1).write(tmp_path)
    result = maxfolio.solve(source, workers=[worker], certificate=tmp_path / "proof.pbp")
    assert certified_optimum(result.certificate, source) == result.cost


def test_a_work_limit_gives_the_same_proof_each_time(tmp_path):
    proofs = [tmp_path / "one", tmp_path / "other"]
    for proof in proofs:
        assert maxfolio.solve(larger_case(2).text, work_limit=10**8, certificate=proof).certificate
    assert proofs[0].read_bytes() == proofs[1].read_bytes()


def test_no_proof_leaves_an_older_file_alone(tmp_path):
    (proof := tmp_path / "proof.pbp").write_text("older")
    result = maxfolio.solve(pigeons(13).text, work_limit=10_000, certificate=proof)
    assert not result.certificate and "before the search had a proof" in str(result)
    assert files(tmp_path) == ["proof.pbp"] and proof.read_text() == "older"


def test_the_answer_stands_if_the_second_pass_reaches_the_limit(tmp_path, endless):
    result = maxfolio.solve(
        endless, workers=["lookahead"], work_limit=4_000_000, cores=1, certificate=tmp_path / "p"
    )
    assert result.status == "OPTIMUM" and "reached its limit" in result.certificate.why_not
    assert files(tmp_path) == ["case.wcnf"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_the_second_pass_leaves_no_file(tmp_path, endless, number):
    trace = tmp_path / "trace"
    options = "--prove", "--trace", trace, "--certificate", tmp_path / "p", "--certificate-opb"
    with running(endless, *options) as process:
        wait_for(lambda: trace.exists() and '"certificate"' in trace.read_text())
        process.send_signal(number)
        output = process.communicate()[0]
    assert files(tmp_path) == ["case.wcnf", "trace"]
    if number != signal.SIGKILL:
        assert "none, because the run was interrupted" in output and process.returncode == 30


def test_a_full_disk_leaves_no_file(tmp_path, endless):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))

    done = command(endless, "--prove", "--certificate", tmp_path / "p", preexec_fn=limit)
    assert "none, because of an error in writing" in done.stdout and done.returncode == 30
    assert files(tmp_path) == ["case.wcnf"]


def test_a_full_disk_ends_the_longest_draft_first(tmp_path, monkeypatch):
    def talkative(attempt):
        while True:
            attempt._write(b"%" * 50_000)
            yield 1

    def write(draft, data, usual=drafts.Draft.write):
        usual(draft, data)
        if draft.size > 10**6:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setitem(PROVERS, "quick cores", talkative)
    monkeypatch.setattr(drafts.Draft, "write", write)
    result = maxfolio.solve(source := SMALL.write(tmp_path), certificate=tmp_path / "p")
    assert certified_optimum(result.certificate, source) == SMALL.optimum


def test_a_system_without_nameless_files(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "O_TMPFILE", 0, raising=False)
    result = maxfolio.solve(source := SMALL.write(tmp_path), certificate=tmp_path / "p.gz")
    assert certified_optimum(result.certificate, source) == SMALL.optimum
    assert files(tmp_path) == ["case.wcnf", "p.gz"]


def test_no_certificate_goes_over_an_input_or_into_a_void(tmp_path):
    source = SMALL.write(tmp_path, "p.opb")
    for path in source, tmp_path / "p", tmp_path, tmp_path / "no" / "p", os.devnull:
        with pytest.raises(maxfolio.InputError):
            maxfolio.solve(source, certificate=path)
    assert command(source, "--certificate", tmp_path / "p").returncode == 1
    assert source.read_text() == SMALL.text


def test_a_series_of_answers_refuses_a_certificate(tmp_path):
    problem, proof = maxfolio.Problem(), tmp_path / "p"
    x = problem.variable()
    for call in (
        lambda: maxfolio.Session(problem, certificate=proof),
        lambda: maxfolio.Session(problem).solve(certificate=proof),
        lambda: maxfolio.solutions(problem, certificate=proof),
        lambda: maxfolio.pareto(problem, [x, ~x], certificate=proof),
    ):
        with pytest.raises(ValueError, match="one answer"):
            call()
    assert command(SMALL.write(tmp_path), "--count", 2, "--certificate", proof).returncode == 2


def test_the_command_writes_and_checks_a_certificate(tmp_path):
    source, proof, best = SMALL.write(tmp_path), tmp_path / "proof.pbp", tmp_path / "best"
    done = command(source, "--certificate", proof, "--output", best)
    assert f"c certificate: {proof}\ns OPTIMUM FOUND\n" in done.stdout
    facts = json.loads(command(source, "--certificate", proof, "--json").stdout)["certificate"]
    assert (facts["proof"], facts["opb"], facts["why_not"]) == (str(proof), None, None)
    done = command("check", source, best, "--certificate", proof)
    assert (done.stdout, done.stderr) == ("valid: cost 9\nverified: the lowest cost is 9\n", "")
    best.write_text("v 101\n")
    done = command("check", source, "--certificate", proof, best)
    assert done.returncode == 1 and "does not show that this solution is optimal" in done.stdout
    proof.write_text(proof.read_text().replace("BOUNDS 9", "BOUNDS 8"))
    assert command("check", source, "--certificate", proof).stdout.startswith("only a bound")
    proof.write_text(proof.read_text().replace("BOUNDS 8", "BOUNDS 10"))
    done = command("check", source, "--certificate", proof)
    assert done.returncode == 1 and done.stdout.startswith(f"wrong: {proof}:")


def test_check_takes_names_that_look_like_options_after_two_dashes(tmp_path):
    SMALL.write(tmp_path, "-case.wcnf")
    (tmp_path / "-best").write_text("v 010\n")
    assert command("check", "--", "-case.wcnf", "-best", cwd=tmp_path).stdout == "valid: cost 9\n"


def test_the_checker_shows_its_progress_on_a_terminal(tmp_path):
    result = maxfolio.solve(source := SMALL.write(tmp_path), certificate=tmp_path / "p")
    screen, terminal = pty.openpty()
    with running(
        "check", source, "--certificate", result.certificate.proof, stderr=terminal
    ) as process:
        assert process.wait() == 0
    os.close(terminal)
    assert b"checked 0 MB" in os.read(screen, 1000)
    os.close(screen)
