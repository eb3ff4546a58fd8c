"""The weights and pruning that suit each family of models. The rest stand in ``search/options.py``."""

from dataclasses import dataclass, replace

from govor.lexicon.state_variants import Mixing


@dataclass(frozen=True, kw_only=True)
class ModelDefaults:
    """What a model asks of the search. Costs are negated natural logs."""

    lm_weight: float
    """Divides acoustic costs in decoding."""
    word_penalty: float
    alignment_scale: float
    """Multiplies acoustic costs in aligning and learning."""
    beam: float
    max_active: int
    min_active_share: float
    """With fewer states alive than this share of ``max_active``, the beam widens."""
    acoustic_lookahead: bool
    """Whether pruning counts what the next few frames will cost. That scores every unit in every frame."""
    frames_a_phone: int
    """The fewest that a phone takes."""
    variant_cutoffs: tuple[float, float, float]
    """``learn`` keeps a new variant that is this likely against its word's likeliest.

    It tries them in turn on development data, and takes the middle one without any.
    """
    state_variants: bool
    """Whether ``learn`` counts which states are heard in place of which."""
    mixing: Mixing = Mixing()  # noqa: RUF009 - a named tuple cannot change
    """For those state variants, unless development data chooses otherwise."""
    phone_beam: float | None = None
    """In place of ``beam``, where a CTC model's lexicon gives phones and the HMM search takes it."""
    spelling_cost: float = 1.0
    """For each letter of a word outside the lexicon."""
    boost_a_letter: float = 0.0
    """What each letter of a long word adds to the usual boost of a glossary."""
    boost_a_piece: float = 0.0
    """The same for each of its pieces, where every piece must win against a blank."""
    extra_boost_letters: tuple[int, int] = (3, 6)
    """A word's share of an extra boost grows between these lengths. Short ones would split unknown words."""
    boost_without_lm: float = 0.0
    """What a rare word's usual boost gains with no LM, if the model has its own sense of the language."""
    loop_phone_cost: float = 3.5
    """Of each phone of speech that a transcript lacks. The blunter the model, the more it must be."""


GMM_DEFAULTS = ModelDefaults(
    lm_weight=14.0,
    word_penalty=-1.5,  # an HMM also pays for each choice of a pause
    alignment_scale=0.1,  # as in Kaldi's alignment scripts
    beam=9.0,
    max_active=1200,
    min_active_share=0.15,  # a sharp model or a small vocabulary leaves few states, and loses the right one
    acoustic_lookahead=True,
    frames_a_phone=3,
    variant_cutoffs=(0.3, 0.05, 0.01),
    state_variants=True,
    loop_phone_cost=4.5,
)

CTC_DEFAULTS = ModelDefaults(
    lm_weight=1.25,
    word_penalty=0.0,
    alignment_scale=0.8,
    beam=9.0,
    phone_beam=11.0,
    max_active=600,
    min_active_share=0.0,
    acoustic_lookahead=False,  # CTC's own scores rule out nearly every path
    frames_a_phone=1,
    boost_a_letter=1.0,
    variant_cutoffs=(0.01, 0.002, 0.0004),  # it is so sure of its wrong letters that rare spellings pay
    state_variants=False,  # its outputs already allow for such confusions
)

# A word of one piece has only a frame or two to speak for it, so the LM's cost would often delete it.
CTC_PIECE_DEFAULTS = replace(CTC_DEFAULTS, lm_weight=0.75, word_penalty=-4.5, beam=12.0)

# A blank costs the LM nothing, so each word gets back most of what an LM usually charges for it.
TRANSDUCER_DEFAULTS = replace(
    CTC_DEFAULTS,
    lm_weight=0.5,
    word_penalty=-5.5,
    beam=12.0,
    max_active=8,
    boost_a_letter=2.5,
    boost_a_piece=3.5,
    boost_without_lm=4.0,
)

WHISPER_DEFAULTS = replace(
    CTC_DEFAULTS,
    lm_weight=0.35,
    beam=15.0,
    max_active=8,
    spelling_cost=2.5,
    boost_a_letter=2.25,
    boost_without_lm=6.5,
    extra_boost_letters=(0, 1),  # its rival texts have their own spaces
)
