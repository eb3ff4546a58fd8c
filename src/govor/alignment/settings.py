"""The settings of tolerant alignment."""

from dataclasses import dataclass

from govor.search.options import ALIGNMENT_BEAMS


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """Costs are negated natural logs, at the model's scale for aligning."""

    beam: float = ALIGNMENT_BEAMS[0]
    phone_cost: float | None = None
    """Of each phone that the phone loop hears. None is the model's own."""
    gap_cost: float = 12.0
    """Of leaving the text."""
    skip_cost: float = 5.0
    """Of each word that is passed over,"""
    jump_cost: float = 35.0
    """but of all those in one gap at most this."""
    anchor_gain: float = 60.0
    """A run of words that gains this much is taken to be rightly placed."""

    @staticmethod
    def of_blunt_model(phone_cost: float) -> "Tolerance":
        """For a model that is still being trained, whose words gain little."""
        return Tolerance(phone_cost=phone_cost, gap_cost=10.0, skip_cost=1.5, jump_cost=25.0)
