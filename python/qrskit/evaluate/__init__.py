"""Score beats, times and limits against a reference, and degrade signals to test them."""

from qrskit.evaluate._annotations import Annotations, read_annotations
from qrskit.evaluate._degrade import add_false_beats, add_gaussian_noise, clip, downsample
from qrskit.evaluate._limits import LimitErrors, limit_errors
from qrskit.evaluate._scoring import Score, gross, mean_per_record, score, score_record
from qrskit.evaluate._stress import add_recorded_noise
from qrskit.evaluate._timing import ground_truth, localization_errors, pooled_jitter
from qrskit.evaluate._waves import WaveErrors, read_wave_marks, wave_errors

__all__ = [
    "Annotations",
    "LimitErrors",
    "Score",
    "WaveErrors",
    "add_false_beats",
    "add_gaussian_noise",
    "add_recorded_noise",
    "clip",
    "downsample",
    "gross",
    "ground_truth",
    "limit_errors",
    "localization_errors",
    "mean_per_record",
    "pooled_jitter",
    "read_annotations",
    "read_wave_marks",
    "score",
    "score_record",
    "wave_errors",
]
