"""The report: one HTML file, computed from the published tables, that opens offline."""

from paxload_assets.report.page import render_report

__all__ = ["render_report"]
