"""NeuroKit2's filters."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qrskit._base.checks import check_fs, check_number
from qrskit._base.types import Floats
from qrskit.compat._filters import biosppy_band, causal_band, highpass_both_ways, mean_both_ways
from qrskit.compat._shared import filled, one_lead, warn_replaced, warn_unused
from qrskit.compat.neurokit2._arguments import as_signal, choose


def _default(lead: Floats, fs: float, powerline: float = 50) -> Floats:
    period = fs / check_number("powerline", powerline, 1, 1000, "Hz")
    steady = highpass_both_ways(lead, fs, cutoff=0.5, order=5)
    return mean_both_ways(steady, max(int(period), 1) if fs >= 100 else 2)


def _unchanged(lead: Floats, fs: float) -> Floats:
    return lead.copy()


_BY_NAMES: dict[str, Callable[..., Floats]] = {
    "neurokit neurokit2 nk nk2": _default,
    "biosppy gamboa2008": biosppy_band,
    "pantompkins pantompkins1985": partial(causal_band, band=(5, 15), order=1),
    "hamilton hamilton2002": partial(causal_band, band=(8, 16), order=1),
    "elgendi elgendi2010 elgendi2013": partial(causal_band, band=(8, 20), order=2),
    "engzee engzee2012 engzeemod engzeemod2012": partial(
        causal_band, band=(48, 52), order=4, stop=True
    ),
    "vg vgraph fastnvg emrich emrich2023 koka koka2022": partial(
        highpass_both_ways, cutoff=4, order=2
    ),
    "christov christov2004 ssf slopesumfunction zong zong2003": _unchanged,
    "kalidas kalidas2017 kalidastamil kalidastamil2017 swt": _unchanged,
    "templateconvolution": _default,
}
FILTERS = {name: clean for names, clean in _BY_NAMES.items() for name in names.split()}


def ecg_clean(
    ecg_signal: Any, sampling_rate: float = 1000, method: str = "neurokit", **kwargs: Any
) -> Floats:
    """Filter one lead as NeuroKit2 does. qrskit's own calls need no such step.

    Parameters
    ----------
    ecg_signal, sampling_rate
        A list, array or Series, and its rate in Hz. Missing values are filled, with a warning.
    method
        ``neurokit`` is a 0.5 Hz high-pass filter and a mean over one period of the mains. The
        filters of ``biosppy``, ``pantompkins1985``, ``hamilton2002``, ``elgendi2010``,
        ``engzeemod2012`` and ``vg`` are here too. ``templateconvolution`` runs the default, with a
        warning.
    **kwargs
        ``powerline`` is the frequency of the mains for ``neurokit``, 50 Hz by default. Others have
        no effect, and warn once.
    """
    clean, fs = choose(method, FILTERS), check_fs(sampling_rate)
    if method.lower() == "templateconvolution":
        warn_replaced("ecg_clean", method, "the default filter")
    for name in list(kwargs):
        if name != "powerline" or clean is not _default:
            warn_unused("ecg_clean", name, f"the filter of {method} has no such setting")
            del kwargs[name]
    lead = filled(one_lead(as_signal(ecg_signal)))
    return clean(lead, fs, **kwargs) if len(lead) else lead.copy()
