"""The outcome of each test, and of them all."""

from dataclasses import dataclass
from typing import Any

from ecgtem_sim.core.verdicts import verdict_word
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.junit import Case, junit_xml
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.provenance import with_provenance
from ecgtem_sim.workflows.qualify.procedure import Procedure, Reading
from ecgtem_sim.workflows.specs import Verdict

DISCLAIMER = (
    "These tests are modelled on public summaries of IEC 60601-2-47, not on its text, and run on a "
    "simulation. They certify nothing."
)
TEST_HEADER = ("Test", "Figure", "Measured", "Limit", "Margin", "Verdict")


@dataclass(frozen=True, eq=False)
class Examination:
    """One test. `failure` says why the board gave no reconstruction, which fails it."""

    procedure: Procedure
    verdicts: list[Verdict]
    reading: Reading | None = None
    failure: str = ""
    advice: str = ""

    @property
    def name(self) -> str:
        return self.procedure.name

    @property
    def passed(self) -> bool | None:
        """None if it does not apply."""
        if self.procedure.obstacle:
            return None
        return not self.failure and all(each.passed for each in self.verdicts)

    @property
    def binding(self) -> Verdict:
        """The figure with the least room, against the size of its limit."""

        def room(verdict: Verdict) -> float:
            size = max(abs(verdict.spec.min or 0), abs(verdict.spec.max or 0)) or 1.0
            return (_margin(verdict) or 0.0) / size

        return min(self.verdicts, key=room)

    @property
    def remark(self) -> str:
        obstacle = self.procedure.obstacle
        return f"does not apply: {obstacle}" if obstacle else self.failure or self.advice

    def rows(self) -> list[list[str]]:
        """Under TEST_HEADER."""
        rows = []
        for verdict in self.verdicts:
            label, value, limit, _ = verdict.cells()
            margin = "–" if (room := _margin(verdict)) is None else f"{room:+.3g}"
            word = "does not apply" if self.passed is None else verdict_word(bool(verdict.passed))
            rows.append([self.name, label, value, limit, margin, word])
        return rows

    def __str__(self) -> str:
        label, value, limit, _ = self.binding.cells()
        figure = "" if self.binding.value is None else f"{label} is {value}, and must be {limit}"
        return f"{self.name}: {'; '.join(filter(None, [figure, self.remark]))}"

    def test_case(self) -> Case:
        if self.passed is None:
            return Case("qualify", self.name, "skipped", str(self))
        return Case("qualify", self.name, None if self.passed else "failure", str(self))

    def summary(self) -> dict[str, Any]:
        binding = self.binding
        return {
            "name": self.name,
            "figure": binding.metric,
            "measured": binding.value,
            "limit": binding.spec.model_dump(),
            "margin": _margin(binding),
            "passed": self.passed,
            "remark": self.remark,
            "method": self.procedure.method,
            "figures": {each.metric: each.summary() for each in self.verdicts},
            "points": dict(self.reading.points) if self.reading else {},
        }


@dataclass(frozen=True, eq=False)
class Qualification:
    """The result of `qualify_design`."""

    design: Design
    ecg: Ecg
    engine: str
    tests: list[Examination]
    warnings: list[str]

    @property
    def failures(self) -> list[Examination]:
        return [test for test in self.tests if test.passed is False]

    @property
    def passed(self) -> bool:
        """Whether some test ran and none failed. One that does not apply is named, and no pass."""
        return not self.failures and any(test.passed for test in self.tests)

    @property
    def conclusion(self) -> str:
        def names(verdict: bool | None) -> list[str]:
            return [test.name for test in self.tests if test.passed is verdict]

        text = f"{len(names(True))} of {len(self.tests)} tests pass."
        text += f" Failed: {', '.join(names(False))}." if names(False) else ""
        return text + (
            f" Not applicable, and no pass: {', '.join(names(None))}." if names(None) else ""
        )

    def rows(self) -> list[list[str]]:
        return [row for test in self.tests for row in test.rows()]

    def summary(self) -> dict[str, Any]:
        figures = {
            "warnings": self.warnings,
            "passed": self.passed,
            "conclusion": self.conclusion,
            "disclaimer": DISCLAIMER,
            "engine": self.engine,
            "method": self.design.solver.method,
            "tests": [test.summary() for test in self.tests],
        }
        return with_provenance(figures, self.ecg)

    def junit(self) -> str:
        return junit_xml("ecgtem qualify", [test.test_case() for test in self.tests])


def _margin(verdict: Verdict) -> float | None:
    return None if verdict.value is None else verdict.spec.margin(verdict.value)
