"""The weights and pruning that suit a network over a Kaldi tree."""

from dataclasses import replace

from govor.acoustic.defaults import ModelDefaults
from govor.acoustic.hmm.transitions import TransitionModel
from govor.lexicon.state_variants import Mixing

CHAIN_DEFAULTS = ModelDefaults(
    lm_weight=1.2,  # chosen on VoxForge's dev set
    word_penalty=-1.0,
    alignment_scale=1.0,  # it is trained at this scale
    beam=9.0,
    max_active=1500,
    min_active_share=0.05,
    acoustic_lookahead=True,
    frames_a_phone=1,
    variant_cutoffs=(0.3, 0.05, 0.01),
    state_variants=True,
    mixing=Mixing(share=0.2, scale=1.0, gain=1.0),  # sequence training has allowed for most confusions
    loop_phone_cost=2.5,
)

CROSS_ENTROPY_DEFAULTS = ModelDefaults(
    lm_weight=10.0,  # as in steps/nnet3/decode.sh
    word_penalty=-1.0,
    alignment_scale=0.1,
    beam=11.0,
    max_active=2000,
    min_active_share=0.15,
    acoustic_lookahead=True,
    frames_a_phone=1,
    variant_cutoffs=(0.3, 0.05, 0.01),
    state_variants=True,
)


def network_defaults(transitions: TransitionModel) -> ModelDefaults:
    return CHAIN_DEFAULTS if transitions.is_chain else CROSS_ENTROPY_DEFAULTS


def precomputed_defaults(transitions: TransitionModel) -> ModelDefaults:
    """A chain model's scores are taken as latgen-faster-mapped takes them, so that the two agree."""
    if transitions.is_chain:
        return replace(CHAIN_DEFAULTS, lm_weight=1.0, word_penalty=0.0)
    return CROSS_ENTROPY_DEFAULTS
