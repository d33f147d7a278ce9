"""What became of the certificate that a run was asked for."""

import os
from dataclasses import dataclass
from pathlib import Path

from maxfolio.shared.errors import printable
from maxfolio.shared.reading.archives import ARCHIVES


@dataclass(frozen=True)
class Certificate:
    """The files of a certificate, or the reason why there is none. It is true if there is one."""

    proof: Path | None = None
    """The file that holds the proof, in the VeriPB format."""
    opb: Path | None = None
    """The OPB file that Maxfolio wrote beside the proof, if it wrote one."""
    method: str | None = None
    """The kind of search that found the proof, such as "cores"."""
    why_not: str | None = None
    """If there is no proof, this says why."""

    def __bool__(self) -> bool:
        return self.proof is not None

    def __str__(self) -> str:
        if not self:
            return f"none, because {self.why_not}"
        return printable(f"{self.proof}, for {self.opb}" if self.opb else str(self.proof))


NO_PROOF = Certificate(why_not="the run ended before the search had a proof")


def opb_beside(proof: str | os.PathLike[str]) -> Path:
    """It keeps all of the proof's name, since a user's own file may well have just the stem."""
    path = Path(os.fsdecode(proof))
    if path.suffix.lower() in ARCHIVES:
        return path.with_suffix(f".opb{path.suffix}")
    return Path(f"{path}.opb")
