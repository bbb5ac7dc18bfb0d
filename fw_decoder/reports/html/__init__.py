"""A lot as one HTML file that works offline.

The summary and the table are plain HTML. Each strip's particulars wait in a <template>, with the figures for
its pictures as JSON, and the page's script builds them only when that strip is opened.
"""

from .page import html_chunks

__all__ = ["html_chunks"]
