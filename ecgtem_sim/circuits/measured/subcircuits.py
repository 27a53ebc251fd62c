"""Telling a block of the user's own circuit from the model of one part."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ecgtem_sim.spice.models.fields import split_fields
from ecgtem_sim.spice.statements import Statement

# An editor puts X before a part's designator, as in XU1. It calls a block X1, XX1 or XSUB1.
_PART_DESIGNATOR = re.compile(r"x_?(u|ic|op|q|t|m|j|d|r|c|l|y)\d+[a-d]?")
_PART_NAME = re.compile(r"\d{3}|\dn\d\d|tl0\d\d|op\d\d|op_?amp|^amp$|^comp$|comparator|schmitt")
# Controlled and behavioural sources, current sources, ideal switches and code models.
_MODELLING_LETTERS = "efghbiswa"


class ModelSigns(NamedTuple):
    """What suggests that an instance is the model of one part. Any two signs make it one."""

    is_in_a_library: bool
    has_a_parts_designator: bool
    has_a_parts_name: bool
    has_modelling_cards: bool

    @classmethod
    def of(
        cls, instance: Statement, definition: Sequence[Statement], *, is_in_a_library: bool
    ) -> "ModelSigns":
        return cls(
            is_in_a_library,
            bool(_PART_DESIGNATOR.fullmatch(instance.keyword)),
            bool(_PART_NAME.search(split_fields(instance).target.lower())),
            any(
                card.keyword[0] in _MODELLING_LETTERS or card.keyword == ".model"
                for card in definition
            ),
        )

    @property
    def is_model(self) -> bool:
        return sum(self) >= 2

    @property
    def is_doubtful(self) -> bool:
        """Whether it is taken for a model on signs that a user's own block could show too."""
        return sum(self) == 2 and self.is_in_a_library and not self.has_a_parts_name
