"""A trial's report: one HTML file that opens offline."""

from trial_tools.report.page import write_report

__all__ = ["write_report"]
