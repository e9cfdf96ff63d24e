"""The arrays of other libraries, such as PyTorch's tensors, and arrays of no axes."""

from typing import Any

import numpy as np


def as_numpy(value: Any) -> Any:
    """Another library's array as NumPy's. Any other value is given back as it is."""
    if not hasattr(value, "__array__") or isinstance(value, np.ndarray | np.generic | type):
        return value
    try:
        return np.asarray(value)
    except (TypeError, RuntimeError):
        # A tensor refuses if it lies on a GPU, has a gradient, or has a dtype that NumPy lacks. It still lists itself.
        if not hasattr(value, "tolist"):
            raise
        return np.asarray(value.tolist())


def unwrapped(value: Any) -> Any:
    """Like `as_numpy`, but an array of no axes gives its one item."""
    if not hasattr(value, "__array__"):
        return value
    array = as_numpy(value)
    return array[()] if isinstance(array, np.ndarray) and not array.ndim else array
