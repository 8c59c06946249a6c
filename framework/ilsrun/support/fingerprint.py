"""A digest that changes when an object's content does."""

import hashlib
import io
import pickle


class _StablePickler(pickle.Pickler):
    def persistent_id(self, value: object) -> object:
        # The order of a set differs from process to process.
        return sorted(map(repr, value)) if isinstance(value, set | frozenset) else None


def fingerprint(value: object) -> str:
    """An object may say by `for_fingerprint()` what counts of it, and so gain further fields."""
    if relevant_part := getattr(value, "for_fingerprint", None):
        value = relevant_part()
    content = io.BytesIO()
    pickler = _StablePickler(content, protocol=4)
    # Without the memo, it does not matter which equal objects happen to be one object.
    pickler.fast = True
    pickler.dump(value)
    return hashlib.sha256(content.getbuffer()).hexdigest()
