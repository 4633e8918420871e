"""The report, and the words, plots and templates that the pages share with it.

Nothing here needs a server or a database.
"""

from curtail.service.report.document import render

__all__ = ["render"]
