"""Comparing tables of beats."""

import numpy as np

from qrskit._model.table import UNKNOWN


def assert_same_beats(got, wanted, tolerance=0.0, columns=tuple(UNKNOWN)):
    """The columns, the spans and the episodes agree to within so many seconds."""
    pairs = {name: (getattr(got, name), getattr(wanted, name)) for name in columns}
    pairs |= {name: (getattr(got, name), getattr(wanted, name)) for name in ("gaps", "noisy")}
    for name in ("kind", "start", "end"):
        pairs[f"episodes.{name}"] = getattr(got.episodes, name), getattr(wanted.episodes, name)
    for name, (ours, theirs) in pairs.items():
        assert ours.shape == theirs.shape, name
        if ours.dtype.kind == "f":
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg=name)
        else:
            np.testing.assert_array_equal(ours, theirs, err_msg=name)
