"""Beat times whose rhythm and variability are known."""

import numpy as np

# The frequency in Hz and the amplitude in seconds of a slow and a fast sinusoid.
LF, HF = (0.1, 0.03), (0.25, 0.02)
LF_MS2, HF_MS2 = (1e6 * amplitude**2 / 2 for _, amplitude in (LF, HF))


def sinusoids(seconds, mean=0.8, waves=(LF, HF)):
    """Times from 0, whose intervals swing by these sinusoids."""
    times = [0.0]
    while times[-1] < seconds:
        now = times[-1]
        times.append(now + mean + sum(size * np.sin(2 * np.pi * hz * now) for hz, size in waves))
    return np.array(times)


def sinus(seconds, seed=0, mean=0.8):
    """The same with a little noise and a slow drift."""
    times = sinusoids(seconds, mean, (LF, HF, (0.011, 0.03)))
    return np.r_[
        0, np.cumsum(np.diff(times) + np.random.default_rng(seed).normal(0, 0.008, len(times) - 1))
    ]


def with_ectopy(times, share, seed=0):
    """This share of the beats made early, each on its own; and the labels."""
    rng, labels = np.random.default_rng(seed), np.full(len(times), "N")
    early = rng.choice(np.arange(3, len(times) - 3, 3), int(share * len(times)), replace=False)
    moved = times.copy()
    moved[early] -= 0.35 * (times[early] - times[early - 1])
    labels[early] = "V"
    return moved, labels


def fibrillation(seconds, seed=0):
    """Times from 0 whose intervals are independent of each other."""
    times = np.r_[0, np.cumsum(0.35 + np.random.default_rng(seed).gamma(3, 0.1, int(3 * seconds)))]
    return times[times <= seconds]


def joined(*parts):
    """Lists of times from 0, one after the other."""
    return np.r_[0, np.cumsum(np.concatenate([np.diff(part) for part in parts]))]
