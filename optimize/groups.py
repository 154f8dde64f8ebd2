"""Splits a problem into parts that share nothing."""

from collections.abc import Callable, Iterable, Sequence
from collections.abc import Set as AbstractSet
from typing import TypeVar

Item = TypeVar("Item")


def connected(items: Sequence[Item], uses: Callable[[Item], AbstractSet[object]]) -> list[list[Item]]:
    """Items that use a common thing, directly or through others, are in one group."""
    groups: list[tuple[set[object], list[int]]] = []
    for index, item in enumerate(items):
        used, members = set(uses(item)), [index]
        apart = []
        for group in groups:
            if group[0].isdisjoint(used):
                apart.append(group)
            else:
                used |= group[0]
                members += group[1]
        groups = [*apart, (used, members)]
    return [[items[index] for index in members] for members in sorted(sorted(members) for _, members in groups)]


def rings_of(items: Iterable[Item], successor: Callable[[Item], Item]) -> list[list[Item]]:
    """The cycles of a permutation, each in order."""
    found, seen = [], set()
    for item in items:
        ring = []
        while item not in seen:
            seen.add(item)
            ring.append(item)
            item = successor(item)
        if ring:
            found.append(ring)
    return found
