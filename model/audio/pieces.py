"""Cuts a stream of samples at each half minute of the clock, and at its gaps."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from model.audio.filters import MARGIN_S, SLOTS_PER_S

PIECE_S = 30
"""Spectra of 3 s and of 10 s fit into it, so none spans two pieces."""

Signal = NDArray[np.float32]
"""Single precision holds 24 bits exactly, in half the memory."""

# Less is rounding, and no gap.
_SEAMLESS_S = 1e-3


@dataclass(frozen=True)
class Samples:
    """A stretch of one channel, on a scale of ±1."""

    start_s: float
    rate_hz: int
    values: Signal

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.rate_hz

    def leads_into(self, later: "Samples") -> bool:
        return later.rate_hz == self.rate_hz and abs(later.start_s - self.end_s) < _SEAMLESS_S


def pieces(stretches: Iterable[Samples]) -> Iterator[tuple[Samples, Signal]]:
    """Each piece holds whole slots. It comes with its values between the margins that the filters need.

    Where the sound before or after it is lacking, its mirror image stands in.
    """
    before, piece = None, None
    for after in chain(_cut(stretches), [None]):
        if piece:
            margin = MARGIN_S * piece.rate_hz
            head = before.values[-margin:] if before and before.leads_into(piece) else piece.values[:0]
            tail = after.values[:margin] if after and piece.leads_into(after) else piece.values[:0]
            values, lacking = (
                np.concatenate([head, piece.values, tail]),
                (margin - len(head), margin - len(tail)),
            )
            yield piece, np.pad(values, lacking, "reflect") if any(lacking) else values
        before, piece = piece, after


def _cut(stretches: Iterable[Samples]) -> Iterator[Samples]:
    held: list[Samples] = []
    for stretch in stretches:
        if held and not held[-1].leads_into(stretch):
            yield from _whole_slots(_joined(held))
            held = []
        held.append(stretch)
        while (cut_s := ((held[0].start_s + _SEAMLESS_S) // PIECE_S + 1) * PIECE_S) <= held[-1].end_s:
            whole = _joined(held)
            cut = round((cut_s - whole.start_s) * whole.rate_hz)
            yield from _whole_slots(Samples(whole.start_s, whole.rate_hz, whole.values[:cut]))
            held = [Samples(whole.start_s + cut / whole.rate_hz, whole.rate_hz, whole.values[cut:].copy())]
    if held:
        yield from _whole_slots(_joined(held))


def _joined(stretches: list[Samples]) -> Samples:
    values = stretches[0].values if len(stretches) == 1 else np.concatenate([s.values for s in stretches])
    return Samples(stretches[0].start_s, stretches[0].rate_hz, values)


def _whole_slots(stretch: Samples) -> Iterator[Samples]:
    start_s = math.ceil((stretch.start_s - _SEAMLESS_S) * SLOTS_PER_S) / SLOTS_PER_S
    end_s = math.floor((stretch.end_s + _SEAMLESS_S) * SLOTS_PER_S) / SLOTS_PER_S
    if end_s > start_s:
        first, beyond = (round((time_s - stretch.start_s) * stretch.rate_hz) for time_s in (start_s, end_s))
        yield Samples(start_s, stretch.rate_hz, stretch.values[max(first, 0) : beyond])
