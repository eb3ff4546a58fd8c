"""Variants that a word might have, each marked with where it came from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from govor.lexicon.language import Language
from govor.lexicon.lexicon import Variant
from govor.pronunciation.discovery import MIN_RULE_RATE
from govor.pronunciation.edits import ANY, EDGE, Edit, Phones, Rule, edited

HEARD = "heard"
"""In ``Variant.rules``: proposed by this word's own tokens."""
LEARNT = "learnt-rule"
"""In ``Variant.rules``: proposed by rules found in the audio."""

_BY_LANGUAGE, _BY_LEARNT_RULES, _BY_AUDIO = 4, 16, 44  # the most new variants of a word
_MIN_LANGUAGE_ODDS = 0.04
_HEARD_ODDS = 0.3


class RuleSet:
    """Rules with their rates, indexed for applying them to a whole lexicon."""

    def __init__(self, rates: Mapping[Rule, float]) -> None:
        self._by_context: dict[tuple[str, str, str], dict[str, float]] = defaultdict(dict)
        for (old, new, left, right), rate in rates.items():
            self._by_context[left, old, right][new] = rate
        self._at_site: dict[tuple[str, str, str], list[tuple[float, str]]] = {}

    def variants(self, phones: Phones, limit: int, min_odds: float) -> list[tuple[float, Phones]]:
        """The likeliest results of one or two rules, with their odds against ``phones``."""
        padded, found = (EDGE, *phones, EDGE), []
        for place in range(len(phones) + 1):
            left, here = padded[place : place + 2]
            found += [(odds, place, "", new) for odds, new in self._odds(left, "", here)]
            if place < len(phones):
                found += [(odds, place, here, new) for odds, new in self._odds(left, here, padded[place + 2])]
        found.sort(reverse=True)
        edits = [(each[0], Edit._make(each[1:])) for each in found[:limit]]
        least = max(min_odds, edits[-1][0]) if edits and len(edits) == limit else min_odds
        choices = [(odds, [edit]) for odds, edit in edits if odds >= least]
        for first, (a, one) in enumerate(edits, 1):
            for b, two in edits[first:]:
                if a * b < least:
                    break
                if one.place != two.place:
                    choices.append((a * b, [one, two]))
        choices.sort(reverse=True)
        return [(odds, form) for odds, chosen in choices[:limit] if (form := edited(phones, chosen))]

    def _odds(self, left: str, old: str, right: str) -> list[tuple[float, str]]:
        """Of each phone that ``old`` may become here."""
        if (known := self._at_site.get((left, old, right))) is None:
            odds: dict[str, float] = {}
            for context in (left, old, right), (left, old, ANY), (ANY, old, right), (ANY, old, ANY):
                for new, rate in self._by_context.get(context, {}).items():
                    odds[new] = max(odds.get(new, 0.0), rate / (1 - rate))
            known = self._at_site[left, old, right] = [(value, new) for new, value in odds.items()]
        return known


def candidates(
    word: str, given: Sequence[Variant], language: Language | None, rules: RuleSet, heard: Iterable[Phones]
) -> list[Variant]:
    """The ``given`` variants as they are, then new ones, whose probabilities are first guesses."""
    casual = [
        Variant(form.phones, each.probability * form.probability, rules=form.rules)
        for each in given
        for form in (
            language.expand(each.phones, word, _BY_LANGUAGE + 1, _MIN_LANGUAGE_ODDS)[1:] if language else ()
        )
    ]
    learnt = [
        Variant(form, each.probability * odds, rules=(LEARNT,))
        for each in given
        for odds, form in rules.variants(each.phones, _BY_LEARNT_RULES, MIN_RULE_RATE)
    ]
    own = [Variant(form, _HEARD_ODDS, rules=(HEARD,)) for form in heard]
    return _with_new(
        _with_new(_with_new(given, casual, _BY_LANGUAGE), learnt, _BY_LEARNT_RULES), own, _BY_AUDIO
    )


def _with_new(variants: Sequence[Variant], new: Iterable[Variant], limit: int) -> list[Variant]:
    """``variants``, then up to ``limit`` of the likeliest ``new`` ones whose phones are not there yet."""
    merged = {variant.phones: variant for variant in variants}
    for variant in sorted(new, key=lambda variant: -variant.probability):
        if len(merged) == len(variants) + limit:
            break
        merged.setdefault(variant.phones, variant)
    return list(merged.values())
