from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings
from reference import stubborn_case

from maxfolio.workers.runtime.catalogue import STRATEGIES, Strategy

pytest.register_assert_rewrite("processes")

# Generated tests are the same in every run, unless `make soak` asks for the profile "fresh".
_UNTIMED = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, **_UNTIMED)
settings.register_profile("fresh", derandomize=False, print_blob=True, **_UNTIMED)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Keeps bytes out of the names of tests.

    An archive holds the second at which it was made, and parallel runners that
    collect different names refuse to run at all.
    """
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def stubborn(tmp_path_factory):
    """A case that no run in the tests can prove, and its file."""
    case = stubborn_case()
    return case, case.write(tmp_path_factory.mktemp("stubborn"))


@pytest.fixture
def enlist(monkeypatch):
    """Makes functions of `scripted.py` available as workers."""

    def add(*names, **traits):
        for name in names:
            monkeypatch.setitem(STRATEGIES, name, Strategy(f"scripted:{name}", 1, **traits))
        return list(names)

    return add


@pytest.fixture
def cluster(tmp_path):
    from processes import Cluster  # only now, so that its assertions are rewritten

    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture
def brief_steps(monkeypatch):
    """News then reaches `lookahead` in the middle of a search, and it splits even a small tree."""
    for name, work in {"TICK_WORK": 200, "CALL_WORK": 10, "_LASTING": 600, "_QUICK": 100}.items():
        monkeypatch.setattr(f"maxfolio.workers.lookahead.lookahead.{name}", work)
