"""What a bench test puts between the signal's source and a circuit's leads."""

from dataclasses import dataclass
from typing import NamedTuple

from ecgtem_sim.spice.hierarchy import Hierarchy, with_pins

DRIVER = "Eecgtem_input"
"""The start of the name of each source that copies the input onto a lead."""


class Network(NamedTuple):
    """A resistor and a capacitor in parallel."""

    r_ohm: float
    c_f: float


@dataclass(frozen=True)
class Fixture:
    """`networks` are in series with the leads, in their order; a lead beyond them has none.

    They make no noise of their own, so that a test shows the board's.

    A sine of `common_v` is on all leads alike. In an .ac analysis it is the only input. With a
    `coupling_f` it reaches the patient through that, and `neutral` joins the patient to the ground.
    """

    networks: tuple[Network | None, ...] = ()
    common_v: float = 0.0
    common_hz: float = 50.0
    coupling_f: float = 0.0
    neutral: Network | None = None

    def around(self, text: str, leads: tuple[str, ...]) -> str:
        """The deck's text, with the fixture ahead of each lead."""
        deck, changes, cards = Hierarchy(text), {}, ["* The test fixture."]
        behind = {lead: f"ecgtem_lead{k}" for k, lead in enumerate(leads)}
        for each in deck.walk():
            moved = {k: behind[pin] for k, pin in enumerate(each.pins) if pin in behind}
            if moved and not each.card.keyword.startswith(DRIVER.lower()):
                changes[each.card] = with_pins(each.card, moved)
        cards += self._patient() if self.common_v else []
        for k, (lead, node) in enumerate(behind.items()):
            network = self.networks[k] if k < len(self.networks) else None
            source = f"{node}_source" if network else node
            if self.common_v:
                cards.append(f"E{node} {node}_common {lead} ecgtem_patient 0 1")
                cards.append(f"F{node} 0 ecgtem_patient V{node} 1")
            cards.append(f"V{node} {source} {f'{node}_common' if self.common_v else lead} dc 0")
            if network:
                cards.append(f"R{node} {source} {node} {network.r_ohm!r} noisy=0")
                cards.append(f"C{node} {source} {node} {network.c_f!r}")
        return "\n".join([deck.text_with(changes), *cards])

    def _patient(self) -> list[str]:
        sine = f"dc 0 ac 1 sin(0 {self.common_v!r} {self.common_hz!r})"
        if not (self.coupling_f and self.neutral):
            return [f"Vecgtem_mains ecgtem_patient 0 {sine}"]
        return [
            f"Vecgtem_mains ecgtem_mains 0 {sine}",
            f"Cecgtem_mains ecgtem_mains ecgtem_patient {self.coupling_f!r}",
            f"Recgtem_neutral ecgtem_patient 0 {self.neutral.r_ohm!r}",
            f"Cecgtem_neutral ecgtem_patient 0 {self.neutral.c_f!r}",
        ]


def lead_current(lead: int) -> str:
    """The probe for the current that the circuit sends into this lead."""
    return f"vecgtem_lead{lead}#branch"
