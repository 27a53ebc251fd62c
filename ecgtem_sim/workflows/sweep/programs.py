"""The programs that judge a sample, so that results of different ones are never mixed."""

from dataclasses import dataclass
from functools import cache

from ecgtem_sim.core.release_digest import release_digest
from ecgtem_sim.workflows.provenance import versions


@dataclass(frozen=True)
class Programs:
    """`code` is a digest of our code and netlists, which change more often than the version."""

    code: str
    ngspice: str | None

    def differ_from(self, other: "Programs") -> str:
        """What differs, if anything. A missing ngspice is reported by the run that needs it."""
        if self.code != other.code:
            return "release of ecgtem-sim"
        if self.ngspice and other.ngspice and self.ngspice != other.ngspice:
            return f"ngspice ({self.ngspice}, not {other.ngspice})"
        return ""


def installed_programs() -> Programs:
    return Programs(release_digest(), _ngspice_version())


@cache
def _ngspice_version() -> str | None:
    """Each batch asks, and the search for a missing library is slow."""
    return versions()["ngspice"]
