"""Soft words: a probability for each letter at each position, trained like a hidden Markov model.

A backward pass gives β, how near to the goal the rest of the soft word is expected to bring each
state. A forward pass pushes along weights that are large for the states which fare worst. Together
they say what each letter would gain at each position, and the probabilities move that way.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.problem import Word
from ..guiding import HIGHEST_COST, Steps
from .bits import get, put
from .jit import Halves, Shorts, Singles, entry_point

# β is exp(-distance / τ) at the end, where τ is this share of the greatest distance.
_TEMPERATURE = 1 / 40
# Kingma and Ba's Adam: its step, and how slowly its momentum and its scale forget.
_STEP, _MOMENTUM, _SCALE_MEMORY = 0.6, 0.8, 0.9
# A letter's logit starts as noise of this size, and stays within so much of the likeliest's.
_NOISE, _DEEPEST = 0.5, 9.0
# More noise in each round shakes the word out of a plan that fails for only a few states.
_JITTER = 0.25
# A state weighs as much as its β to minus this power, so the worst count most.
_FOCUS = 3
# Letters below this share of the likeliest are skipped, and states below this share of the weight.
_LEAST_LETTER, _LEAST_STATE = 0.003, 1e-9
# β stays between these, where 32-bit floats are quick.
_LEAST_BETA, _MOST_BETA = 1e-20, 1e10
# Rounds between two replays of the likeliest word.
_ROUNDS_PER_REPLAY = 10
_MOVES_PER_CALL = 1 << 23


def soft_bytes(table: Shorts, positions: int) -> int:
    letters, size = table.shape
    return int(4 * size * (positions + 4 * letters + 10) + 80 * positions * letters)


def trained_word(
    table: Shorts,
    distances: Halves,
    states: Sequence[int],
    positions: int,
    run: int,
    rounds: int,
    seed: int,
) -> Steps[Word]:
    """See `Guide.train`. It gives the best of the words that it replayed."""
    (letters, size), start, powers = table.shape, np.array(states, np.intp), table
    for _ in range(run - 1):
        powers = np.take_along_axis(table, powers, 1)
    is_near = distances < HIGHEST_COST
    tau = _TEMPERATURE * max(int(distances[is_near].max()), 1)
    beta = np.empty((positions + 1, size), np.float32)
    beta[-1] = np.where(is_near, _MOST_BETA * np.exp(-(distances * is_near) / tau), _LEAST_BETA)
    rng = np.random.default_rng(seed)
    logits = rng.normal(0, _NOISE, (positions, letters))
    momentum, scale = np.zeros_like(logits), np.zeros((positions, 1))
    gains, alpha = np.empty((positions, letters), np.float32), np.empty(size, np.float32)
    step = _MOVES_PER_CALL // table.size + 1
    least_miss, best = np.inf, logits.argmax(1)
    for done in range(1, rounds + 1):
        odds = np.exp(logits - logits.max(1, keepdims=True))
        chances = odds / odds.sum(1, keepdims=True)
        used = np.where(odds > _LEAST_LETTER, chances, 0).astype(np.float32).ravel()
        for stop in range(positions, 0, -step):
            yield _pull_back(powers.ravel(), size, used, max(stop - step, 0), stop, beta.ravel())
        alpha[:] = 0
        alpha[start] = np.maximum(beta[0, start].min() / beta[0, start], 1e-5) ** _FOCUS
        for first in range(0, positions, step):
            stop = min(first + step, positions)
            yield _push_on(powers.ravel(), used, first, stop, beta.ravel(), alpha, gains.ravel())
        slope = np.log(gains / (chances * gains).sum(1, keepdims=True))
        momentum += (1 - _MOMENTUM) * (slope - momentum)
        scale += (1 - _SCALE_MEMORY) * ((slope**2).mean(1, keepdims=True) - scale)
        unbiased = momentum / (1 - _MOMENTUM**done), scale / (1 - _SCALE_MEMORY**done)
        logits += _STEP * unbiased[0] / (np.sqrt(unbiased[1]) + 1e-12)
        logits += rng.normal(0, _JITTER, logits.shape)
        logits = np.maximum(logits - logits.max(1, keepdims=True), -_DEEPEST)
        if done % _ROUNDS_PER_REPLAY:
            continue
        word, ends = logits.argmax(1), start
        for position, letter in enumerate(word, 1):
            ends = powers[letter].take(ends)
            if not position & position - 1 or position == positions:
                ends = np.unique(ends)
            yield len(ends)
        miss = (distances[ends].astype(float) ** 2).sum()
        if miss < least_miss:
            least_miss, best = miss, word
        if not miss:
            break
    return tuple(best.repeat(run).tolist())


@entry_point
def _pull_back(
    table: Shorts, size: int, chances: Singles, start: int, stop: int, beta: Singles
) -> int:
    """From β at position `stop`, work out β back to `start`. Count the moves."""
    letters, moves = len(table) // size, 0
    for position in range(stop - 1, start - 1, -1):
        here, after = beta[position * size :], beta[(position + 1) * size :]
        for q in range(size):
            here[np.uint64(q)] = _LEAST_BETA
        for letter in range(letters):
            chance = chances[position * letters + letter]
            for q in range(size if chance else 0):
                here[np.uint64(q)] += chance * after[np.uint64(get(table, letter * size + q))]
            moves += size // 2 if chance else 1
    return moves


@entry_point
def _push_on(
    table: Shorts,
    chances: Singles,
    start: int,
    stop: int,
    beta: Singles,
    alpha: Singles,
    gains: Singles,
) -> int:
    """Move the weights `alpha` on to position `stop`, and note each letter's gain on the way."""
    size, moves = len(alpha), 0
    letters = len(table) // size
    active, weights = np.empty(size + 1, np.int32), np.empty(size + 1, np.float32)
    for position in range(start, stop):
        after, total, count = beta[(position + 1) * size :], np.float32(0), 0
        for q in range(size):
            total += alpha[np.uint64(q)]
        least = total * np.float32(_LEAST_STATE)
        for q in range(size):
            put(active, count, q)
            weights[np.uint64(count)] = alpha[np.uint64(q)]
            count += alpha[np.uint64(q)] > least
            alpha[np.uint64(q)] = 0
        for letter in range(letters):
            chance, gain = chances[position * letters + letter] / total, np.float32(_LEAST_BETA)
            for i in range(count):
                target = np.uint64(get(table, letter * size + get(active, i)))
                gain += weights[np.uint64(i)] * after[target]
            gains[position * letters + letter] = gain
            for i in range(count if chance else 0):
                target = np.uint64(get(table, letter * size + get(active, i)))
                alpha[target] += chance * weights[np.uint64(i)]
        moves += (size + count * letters) // 2 + letters
    return moves
