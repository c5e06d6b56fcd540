"""A picture of breathing and sinus arrhythmia."""

from typing import TYPE_CHECKING

from qrskit._model.respiration import RespirationTable
from qrskit._present.figures import finished, new_figure
from qrskit._present.trends import draw_trends

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRENDS = (
    ("breaths a minute", {"rate": "rate_per_min"}),
    ("RSA (ms)", {"peak to trough": "rsa_ms"}),
    ("RSA (ln ms²)", {"Porges-Bohrer": "rsa_ln_ms2"}),
)


def plot_respiration(table: RespirationTable) -> "Figure":
    """The measures over time, with the HF band behind the rate."""
    figure = new_figure(9, 6)
    panels = figure.subplots(len(_TRENDS), sharex=True)
    draw_trends(panels, table._columns(), _TRENDS)
    low, high = (60 * edge for edge in table.settings["hf"])
    panels[0].axhspan(low, high, color="black", alpha=0.05, linewidth=0)
    panels[0].text(1.01, (low + high) / 2, "HF band", transform=panels[0].get_yaxis_transform())
    return finished(figure)
