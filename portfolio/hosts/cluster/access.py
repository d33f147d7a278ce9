"""What a solve and a campaign both need of Dask: a connection, and machines with our version."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name

from maxfolio.shared.errors import InputError, located

CORES = "cores"
"""The resource by which a Dask worker offers its cores."""

CONNECT_SECONDS = 15

ASK_VERSION = resolve_name, "maxfolio:__version__"
"""For `Client.run`. It needs none of our code, which a machine may lack or have in another form."""


@contextmanager
def connecting(address: str) -> Iterator[None]:
    """Turns each way in which a client fails to connect into one line."""
    for name in "distributed", "distributed.client", "tornado.application":
        logging.getLogger(name).setLevel(logging.CRITICAL)  # we say what went wrong
    try:
        yield
    except TypeError:
        cause = "TLS needs certificates; set distributed.comm.tls in Dask's configuration"
    except RuntimeError as error:
        cause = str(error)
    except (OSError, ValueError):
        cause = "no Dask scheduler answers here"
    else:
        return
    raise InputError(located(address, None, cause))


def must_match(machine: str, version: object, ours: str) -> None:
    """Takes a machine's answer to `ASK_VERSION`, which may be an exception."""
    if version != ours:
        theirs = f"Maxfolio {version}" if isinstance(version, str) else "no Maxfolio"
        cause = f"this machine has {theirs}; install {ours} on all machines"
        raise InputError(located(machine, None, cause))
