"""Score beats, classes, episodes, times and limits against a reference, and degrade signals."""

from qrskit.evaluate._annotations import Annotations, read_annotations
from qrskit.evaluate._classes import ClassMatrix, class_matrix, score_classes
from qrskit.evaluate._degrade import add_false_beats, add_gaussian_noise, clip, downsample
from qrskit.evaluate._episodes import EpisodeScore, score_episodes, score_fibrillation, score_rhythm
from qrskit.evaluate._limits import LimitErrors, limit_errors
from qrskit.evaluate._scoring import Score, gross, mean_per_record, score, score_record
from qrskit.evaluate._stress import add_recorded_noise
from qrskit.evaluate._timing import ground_truth, localization_errors, pooled_jitter
from qrskit.evaluate._waves import WaveErrors, read_wave_marks, wave_errors

__all__ = [
    "Annotations",
    "ClassMatrix",
    "EpisodeScore",
    "LimitErrors",
    "Score",
    "WaveErrors",
    "add_false_beats",
    "add_gaussian_noise",
    "add_recorded_noise",
    "class_matrix",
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
    "score_classes",
    "score_episodes",
    "score_fibrillation",
    "score_record",
    "score_rhythm",
    "wave_errors",
]
