"""What workers are told, under each kind of sharing."""

from dataclasses import asdict

from maxfolio.portfolio.answer.incumbent import Incumbent
from maxfolio.portfolio.planning.plan import Role, Share
from maxfolio.shared.messages import JobSpec, Orders
from maxfolio.shared.options import Options


def job(role: Role, options: Options, variables: int, restarts: int = 0) -> JobSpec:
    return {
        "strategy": role.strategy.entry,
        "options": asdict(options),
        "seed": role.seed + restarts,
        "variables": variables,
    }


def shared(incumbent: Incumbent, share: Share, to_newcomer: bool = False) -> Orders:
    """What a worker learns of the best model. The first model goes to all, whatever is shared."""
    orders = Orders()
    if incumbent.best and incumbent.first:
        if share == "models":
            orders["model"] = incumbent.best.model
        elif to_newcomer or incumbent.best is incumbent.first:
            orders["model"] = incumbent.first.model
        if share == "bounds":
            orders["upper"] = incumbent.best.model["cost"]
    return orders
