"""One self-contained HTML page from which to judge whether a record can be trusted."""

from qrskit._present.report.page import write_report

__all__ = ["write_report"]
