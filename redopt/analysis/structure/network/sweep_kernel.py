"""The inner loops of the sweep over an undirected network.

A state is a row of labels, one for each slot of the frontier; nodes that working links join have the same label. A
group takes its label from the member that leaves last: 2 x (its slot + 1), plus 1 if the group holds a terminal.
Label 0 is a free slot or a failed node. Seven labels, a byte each, make one word, and are worked on together.

An outcome is FALSE once the terminals are joined, TRUE once they never can be, or else FIRST_STATE plus the number
of a state of the next step. The outcomes of a step have a row for each state, and the columns WORKS and FAILS.
"""

import numpy as np

from redopt.analysis.structure.bdd_kernel import FALSE, TRUE, Refs
from redopt.model.arrays import Indices
from redopt.runtime.kernel import Kernel

WORKS, FAILS = 0, 1
FIRST_STATE = 2
NO_SLOT = -1
# A label leaves the top bit of its byte free, and the labels leave the sign of their word free.
MOST_SLOTS = 62
LABELS_PER_WORD = 7
_LABEL = 0x7F
_IN_EACH_BYTE = 0x01010101010101
_OPEN = -1
# An odd number whose bits are well mixed.
_MIXER = 0x5851F42D4C957F2D


def hash_table(entries: int) -> Refs:
    """An empty table that this many entries fill by half at most."""
    return np.zeros(1 << (2 * entries).bit_length(), np.int32)


def _mixed(value: int) -> int:
    value *= _MIXER
    return value ^ (value >> 32)


def _label(words: Indices, row: int, slot: int) -> int:
    return int(words[row, slot // LABELS_PER_WORD]) >> 8 * (slot % LABELS_PER_WORD) & _LABEL


def _other_than(word: int, label: int) -> int:
    """A 1 in each byte of the word that is not the label: only a difference above 0 carries into the top bit."""
    return ((word ^ label * _IN_EACH_BYTE) + _LABEL * _IN_EACH_BYTE) >> 7 & _IN_EACH_BYTE


def _join(words: Indices, row: int, first: int, second: int, departure: Indices, all_terminals_seen: bool) -> int:
    """Join the groups with two labels."""
    joined = first if departure[first >> 1] > departure[second >> 1] else second
    joined |= (first | second) & 1
    terminals_apart = 0
    for place in range(words.shape[1]):
        word = int(words[row, place])
        others = _other_than(word, first) & _other_than(word, second)
        words[row, place] = (word & others * _LABEL) | (others ^ _IN_EACH_BYTE) * joined
        terminals_apart |= word & others
    if all_terminals_seen and first & second & 1 and not terminals_apart:
        return FALSE
    return _OPEN


def _leave(words: Indices, row: int, slot: int) -> int:
    """Free a slot. If it is the last of a group that holds a terminal, that terminal is cut off."""
    if slot == NO_SLOT:
        return _OPEN
    label = _label(words, row, slot)
    words[row, slot // LABELS_PER_WORD] -= label << 8 * (slot % LABELS_PER_WORD)
    return TRUE if label == 2 * (slot + 1) + 1 else _OPEN


def _number_of(words: Indices, row: int, table: Refs) -> int:
    """The outcome of the first state that equals the one in `row`."""
    mixed = 0
    for word in range(words.shape[1]):
        mixed = _mixed(mixed + int(words[row, word]))
    at = _mixed(mixed) & (len(table) - 1)
    while table[at]:
        difference = 0
        for word in range(words.shape[1]):
            difference |= words[table[at] - FIRST_STATE, word] ^ words[row, word]
        if not difference:
            return int(table[at])
        at = (at + 1) & (len(table) - 1)
    table[at] = row + FIRST_STATE
    return row + FIRST_STATE


def _advance(
    states: Indices,
    step: tuple[int, int, int, int, bool],
    departure: Indices,
    following: Indices,
    count: int,
    table: Refs,
    outcomes: Refs,
) -> int:
    """Work out both outcomes of each state, and return how many states the next step now has.

    `following` holds those, of which `count` are there already. `departure[slot + 1]` is the place of a slot's node
    in the order of leaving.
    """
    start, end, first_leaving, second_leaving, all_terminals_seen = step
    for state in range(len(states)):
        first, second = _label(states, state, start), _label(states, state, end)
        for side in (FAILS, WORKS):
            if side == WORKS and start != end and (first == second or first == 0 or second == 0):
                # The link's ends are joined already, or one has failed: it changes nothing.
                outcomes[state, WORKS] = outcomes[state, FAILS]
                continue
            for place in range(states.shape[1]):
                following[count, place] = states[state, place]
            outcome = _OPEN
            if side == WORKS and start != end:
                outcome = _join(following, count, first, second, departure, all_terminals_seen)
            elif side == FAILS and start == end:
                outcome = _leave(following, count, start)
            if outcome == _OPEN:
                outcome = _leave(following, count, first_leaving)
            if outcome == _OPEN:
                outcome = _leave(following, count, second_leaving)
            if outcome == _OPEN:
                outcome = _number_of(following, count, table)
                if outcome == count + FIRST_STATE:
                    count += 1
            outcomes[state, side] = outcome
    return count


def _merge(outcomes: Refs, below: Refs, table: Refs, low: Refs, high: Refs, used: int, refs: Refs) -> int:
    """Give each state of a step its node, from the nodes `below` of its outcomes. Returns how many are new."""
    row = used
    for state in range(len(outcomes)):
        works, fails = int(below[outcomes[state, WORKS]]), int(below[outcomes[state, FAILS]])
        if works == fails:
            refs[FIRST_STATE + state] = works
            continue
        at = _mixed(_mixed(works) + fails) & (len(table) - 1)
        while table[at] and (low[table[at]] != works or high[table[at]] != fails):
            at = (at + 1) & (len(table) - 1)
        if not table[at]:
            table[at], low[row], high[row] = row, works, fails
            row += 1
        refs[FIRST_STATE + state] = 2 * table[at]
    return row - used


advance = Kernel(_advance, _mixed, _label, _other_than, _join, _leave, _number_of, patience=20_000)
merge = Kernel(_merge, _mixed, patience=60_000)
