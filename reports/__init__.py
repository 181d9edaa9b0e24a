"""The shipped writers. They use the public API alone, and know no rule by name."""

from cbaudit.engine import Writer, hookimpl

from .cases import CaseList
from .html import HtmlReport
from .junit import JunitReport
from .pdf import FullPdfReport, PdfReport
from .xlsx import Workbook


@hookimpl
def cbaudit_writers() -> list[type[Writer]]:
    return [HtmlReport, PdfReport, FullPdfReport, Workbook, CaseList, JunitReport]
