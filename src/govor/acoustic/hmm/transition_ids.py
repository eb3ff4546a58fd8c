"""Kaldi's name for what happens at each frame."""

from collections.abc import Sequence

from govor.acoustic.hmm.transitions import TransitionModel


class TransitionIds:
    def __init__(self, model: TransitionModel) -> None:
        self._exits = {phone: len(shape) for phone, shape in model.shapes.items()}
        self._ids: dict[tuple[int, ...], dict[int, int]] = {}
        for number, (tied, _, destination) in enumerate(model.arcs.tolist(), 1):
            self._ids.setdefault(model.states[tied][:3], {})[destination] = number

    def __call__(self, visits: Sequence[Sequence[int]], end: int) -> list[int]:
        """From each state's first frame, phone, place and pdf. As in Kaldi's graphs, self-loops come last."""
        ids = []
        # The search gives a self-loop that has its own pdf a twin state, numbered after the phone's own.
        visits = [visit for visit in visits if visit[2] < self._exits[visit[1]]]
        for (first, phone, state, pdf), (last, _, following, _) in zip(
            visits, [*visits[1:], (end, 0, 0, 0)], strict=False
        ):
            choices = self._ids[phone, state, pdf]
            # A recording that stops within a phone leaves it by any way that there is.
            forward = choices.get(following or self._exits[phone]) or choices[max(choices)]
            ids += [forward] + [choices.get(state, forward)] * (last - first - 1)
        return ids
