"""A plan as one self-contained web page."""

from grooming.report.page import write_report

__all__ = ["write_report"]
