"""The order in which the prior is learnt."""

from ecgtem_sim.reconstruction.adaptive.background import Background
from ecgtem_sim.reconstruction.adaptive.beats import Beats
from ecgtem_sim.reconstruction.adaptive.grouping import Grouping
from ecgtem_sim.reconstruction.adaptive.learning import (
    align,
    learn_scatters,
    learn_variances,
    take_templates,
)
from ecgtem_sim.reconstruction.adaptive.membership import reassign
from ecgtem_sim.reconstruction.adaptive.posterior import Posterior
from ecgtem_sim.reconstruction.adaptive.tone import find_tone_hz
from ecgtem_sim.reconstruction.window import Window

# With more, small families begin to fit their own aliases.
_ROUNDS = 10
_TONE_ROUND = 1
_MEMBERSHIP_ROUNDS = (2, 6)
_FIRST_SCATTER_ROUND = 5
_ROUNDS_WITHOUT_BEATS = 6


def fit(window: Window, grouping: Grouping, smallest_family: int) -> Posterior:
    """Learn the prior from the window's own firings, and return the posterior under it."""
    background, beats = Background(window), Beats(grouping)
    for turn in range(_ROUNDS if len(beats.times_s) else _ROUNDS_WITHOUT_BEATS):
        posterior = Posterior(window, background, beats)
        if turn in _MEMBERSHIP_ROUNDS and beats.families:
            take_templates(beats, posterior)
            reassign(beats, posterior, smallest_family)
            continue
        background.learn(posterior.weights, posterior.inverse_bands)
        if turn == _TONE_ROUND and (tone_hz := find_tone_hz(window, posterior)):
            background.add_tone(tone_hz)
        # The first posterior had no templates, and so no modes to judge or times to correct.
        if turn:
            if turn >= _FIRST_SCATTER_ROUND:
                learn_scatters(beats, posterior)
            learn_variances(beats, posterior)
            align(beats, posterior, window.rate_hz)
        take_templates(beats, posterior)
    return Posterior(window, background, beats)
