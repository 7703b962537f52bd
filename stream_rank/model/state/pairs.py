"""Finding pairs: by their two items in a hash table, and by one item along a linked list.

A slot holds 31 bits of the pair's hash above its index plus one, or 0 if it is free.
"""

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.lanes import prefetch
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.state.components import join
from stream_rank.model.state.records import NO_TIME, AnyState, Item, Pair

NONE = -1
_LOW = 0xFFFF_FFFF


@inline
def scramble(key: int) -> int:
    """31 well-mixed bits, by the multipliers of SplitMix64."""
    bits = np.uint64(key) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits >> np.uint64(33)))


@inline
def hash_of(a: int, b: int) -> int:
    return scramble(min(a, b) * (_LOW + 1) + max(a, b))


@inline
def _probe(slots: NDArray[np.int64], code: int, place: int) -> int:
    """The first slot from `place` on that is free or has this hash."""
    place &= len(slots) - 1
    while slots[place] != 0 and slots[place] >> 32 != code:
        place = (place + 1) & (len(slots) - 1)
    return place


@inline
def expect(state: AnyState, a: int, b: int) -> None:
    """Start to fetch the pair's record, whose slot should be in the cache by now."""
    code = hash_of(a, b)
    prefetch(state.pairs, (state.slots[_probe(state.slots, code, code)] & _LOW) - 1)


@inline
def add_items(state: AnyState, count: int) -> None:
    """Add items, each its own component, until there are this many."""
    board = state.board[0]
    while board.items < count:
        item = state.items[board.items]
        item.first_pair, item.last_time = NONE, NO_TIME
        state.parents[board.items] = -1
        board.items += 1
        board.components += 1


@kernel
def make_items(state: AnyState, count: int) -> None:
    add_items(state, count)


@inline
def connect(state: AnyState, i: int, j: int) -> None:
    if state.board[0].components > 1 and join(state.parents, i, j):
        state.board[0].components -= 1


@inline
def find_or_add(state: AnyState, a: int, b: int) -> int:
    """The pair's index; NONE if it is new and there is no room."""
    i, j, code = min(a, b), max(a, b), hash_of(a, b)
    place = _probe(state.slots, code, code)
    while state.slots[place] != 0:
        index: int = (state.slots[place] & _LOW) - 1
        if state.pairs[index].i == i and state.pairs[index].j == j:
            return index
        place = _probe(state.slots, code, place + 1)
    board = state.board[0]
    if board.pairs >= board.room:
        return NONE
    add_items(state, j + 1)
    connect(state, i, j)
    added: int = board.pairs
    board.pairs += 1
    state.slots[place] = code << 32 | added + 1
    pair = state.pairs[added]
    pair.i, pair.j = i, j
    _link(pair, added, state.items[i], state.items[j])
    return added


@inline
def _link(pair: Pair, index: int, first: Item, second: Item) -> None:
    pair.next_of_i, pair.next_of_j = first.first_pair, second.first_pair
    first.first_pair = second.first_pair = index
    first.degree += 1
    second.degree += 1


@inline
def follow(pair: Pair, item: int) -> tuple[int, float, int]:
    """The item's opponent in this pair, +1 if the item is `i` or else -1, and its next pair."""
    if pair.i == item:
        return pair.j, 1.0, pair.next_of_i
    return pair.i, -1.0, pair.next_of_j


@inline
def _insert(slots: NDArray[np.int64], entry: int) -> None:
    place = entry >> 32 & len(slots) - 1
    while slots[place] != 0:
        place = (place + 1) & (len(slots) - 1)
    slots[place] = entry


@kernel
def rehash(old: NDArray[np.int64], new: NDArray[np.int64]) -> None:
    for entry in old:
        if entry != 0:
            _insert(new, entry)


@kernel
def reindex(state: AnyState) -> None:
    """Rebuild the hash table and the lists, just as adding the pairs in order does."""
    for place in range(len(state.slots)):
        state.slots[place] = 0
    for item in range(state.board[0].items):
        state.items[item].first_pair, state.items[item].degree = NONE, 0
    for index in range(state.board[0].pairs):
        pair = state.pairs[index]
        _insert(state.slots, hash_of(pair.i, pair.j) << 32 | index + 1)
        _link(pair, index, state.items[pair.i], state.items[pair.j])


@kernel
def drop(state: AnyState, as_bytes: NDArray[np.uint8], stale: NDArray[np.int64]) -> None:
    """Remove the pairs with these ascending indices. The last ones take their places."""
    board = state.board[0]
    for k in range(len(stale) - 1, -1, -1):
        board.pairs -= 1
        for byte in range(as_bytes.shape[1]):
            as_bytes[stale[k], byte] = as_bytes[board.pairs, byte]
            as_bytes[board.pairs, byte] = 0
    reindex(state)


@kernel
def list_pairs(state: AnyState, item: int, indices: NDArray[np.int64]) -> None:
    """The indices of the item's pairs, of which there are `degree`."""
    index = state.items[item].first_pair
    for place in range(len(indices)):
        indices[place] = index
        index = follow(state.pairs[index], item)[2]
