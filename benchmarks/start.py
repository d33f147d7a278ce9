"""How long a worker takes to start: from the request to the fork server to its first report."""

import statistics
import time

import numpy as np
import uvloop

from maxfolio.portfolio.hosts.processes import Processes
from maxfolio.portfolio.hosts.server import Servers
from maxfolio.portfolio.planning.planner import make_plan
from maxfolio.portfolio.planning.request import Request
from maxfolio.portfolio.run.worker import Worker
from maxfolio.shared.formula import Formula

ROUNDS = 10


async def main() -> None:
    formula = Formula(1, np.array([1], np.int32), np.array([0, 1]), np.array([1], np.uint64))
    processes, began = Processes(servers := Servers()), time.perf_counter()
    processes.file.add(formula)
    processes.boot()
    while processes.is_booting:
        await processes.alarm.tick()
    print(f"the fork server: {1000 * (time.perf_counter() - began):.0f} ms")
    times = []
    for role in ROUNDS * make_plan(Request(cores=2)).roles:
        job = Worker(role, lambda *_, **__: None).next_job(formula.variables, shares_all=True)
        began = time.perf_counter()
        host = processes.start(role)
        host.tell({"job": job, "formula": processes.file.layout(formula)})
        host.resume()
        host.flush()
        while not host.reports():
            await processes.alarm.tick()
        times.append(1000 * (time.perf_counter() - began))
        host.end()
        await processes.alarm.tick()
    processes.close()
    servers.close()
    print(
        f"{len(times)} workers: median {statistics.median(times):.1f} ms, most {max(times):.1f} ms"
    )


uvloop.run(main())
