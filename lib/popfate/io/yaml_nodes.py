"""Faults of a YAML file that its library lets through."""

from collections import Counter

import yaml

_MOST_VALUES = 1_000_000  # once aliases are written out: a few hundred bytes can name billions


def check_nodes(node: yaml.Node | None, sizes: dict[int, int] | None = None) -> int:
    """Refuse a key given twice, and aliases that expand too far. Return the number of values."""
    sizes = {} if sizes is None else sizes
    if not isinstance(node, yaml.CollectionNode):
        return 1
    if id(node) not in sizes:
        sizes[id(node)], parts = _MOST_VALUES, node.value  # as it is, if it holds itself
        if isinstance(node, yaml.MappingNode):
            keys = Counter(key.value for key, _ in parts if isinstance(key.value, str))
            for key in (key for key, times in keys.items() if times > 1 and key != "<<"):
                raise yaml.MarkedYAMLError(None, None, f"{key} is given twice", node.start_mark)
            parts = [one for pair in parts for one in pair]
        sizes[id(node)] = 1 + sum(check_nodes(part, sizes) for part in parts)
    if sizes[id(node)] > _MOST_VALUES:
        why = f"its aliases stand for over {_MOST_VALUES:,} values, which is the limit"
        raise yaml.MarkedYAMLError(None, None, why, node.start_mark)
    return sizes[id(node)]
