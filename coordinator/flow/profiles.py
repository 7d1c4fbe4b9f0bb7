"""Sets of levels as bit masks, and the profiles that can be flown through them."""

from collections.abc import Sequence


def between(low: int, high: int) -> int:
    return (2 << high) - (1 << low) if low <= high else 0


def _above(mask: int, step: int) -> int:
    for _ in range(step):
        mask |= mask << 1
    return mask


def _below(mask: int, step: int) -> int:
    for _ in range(step):
        mask |= mask >> 1
    return mask


def reachable(masks: Sequence[int], steps: Sequence[int]) -> list[int]:
    """Each leg's levels that lie on some whole profile, simple or not."""
    kept = list(masks)
    for k in range(1, len(kept)):
        kept[k] &= _above(kept[k - 1], steps[k - 1]) | _below(kept[k - 1], steps[k - 1])
    for k in reversed(range(len(kept) - 1)):
        kept[k] &= _above(kept[k + 1], steps[k]) | _below(kept[k + 1], steps[k])
    return kept


def highest_profile(masks: Sequence[int], steps: Sequence[int], simple: bool) -> list[int] | None:
    """A level from each mask, as high as may be, which leaves the low ones to those landing."""
    rising, flown = [masks[0]], [masks[0]]
    for mask, step in zip(masks[1:], steps, strict=False):
        climbed = _above(rising[-1], step) & mask
        flown.append(climbed | _below(flown[-1], step) & mask)
        rising.append(climbed if simple else flown[-1])
    if not flown[-1]:
        return None
    levels, climbing = [flown[-1].bit_length() - 1], False
    for k in reversed(range(len(masks) - 1)):
        level = levels[-1]
        options = 0 if climbing else flown[k] & between(level, level + steps[k])
        if not options:
            options, climbing = rising[k] & between(max(level - steps[k], 0), level), simple
        levels.append(options.bit_length() - 1)
    return levels[::-1]


def room(mask: int, gap: int) -> int:
    """How many flights the levels hold if any two must be more than `gap` apart."""
    count = 0
    while mask:
        mask >>= (mask & -mask).bit_length() + gap
        count += 1
    return count
