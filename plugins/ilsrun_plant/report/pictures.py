"""The report as PNG, SVG or PDF."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from ilsrun import IlsrunError
from ilsrun.kit import Child, ChildDied, ChildError, call_vl_convert, require
from ilsrun_plant.report import heading
from ilsrun_plant.report.charts import ScheduleChart, Spec
from ilsrun_plant.report.frame import Frame
from ilsrun_plant.report.text import ReportText
from ilsrun_plant.report.time_axis import TimeAxis

NARROW, WIDE, PRINTED = 920, 1500, 1000
# A day on which the clocks go back.
LONGEST_DAY = 25
MOST_PAGES = 31
MOST_LISTED_IN_A_PICTURE, MOST_LISTED_ON_A_PAGE = 8, 14
# In points.
A4, MARGIN = (842.0, 595.0), 22.0
# Rather than shrink a chart below this, its page gets larger than A4.
LEAST_SCALE = 0.4


def picture(chart: ScheduleChart, digest: ReportText, suffix: str) -> str | bytes:
    if suffix == ".pdf":
        return _pdf(list(_pages(chart, digest)), digest.title)
    options = {"scale": 1.5} if suffix == ".png" else {}
    axis = chart.data.axis
    width = WIDE if axis.period_hours > 2 * LONGEST_DAY else NARROW
    lines = heading.attention_lines(digest, width, MOST_LISTED_IN_A_PICTURE)
    spec = chart.spec(Frame(axis, *axis.period, width))
    spec = heading.headed(spec, width, _top_lines(digest, width), lines)
    drawn: str | bytes = call_vl_convert(f"vegalite_to_{suffix[1:]}", spec, **options)
    return drawn


def _top_lines(digest: ReportText, width: int) -> list[heading.Line]:
    top = heading.top_lines(digest, digest.title, digest.verdict * (not digest.violations))
    return top + heading.lead_lines(digest, width)


def _summary(digest: ReportText, spec: Spec, width: int) -> Spec:
    attention = heading.attention_lines(digest, width, MOST_LISTED_ON_A_PAGE)
    spec = heading.headed(spec, width, _top_lines(digest, width), attention)
    loads = heading.load_lines(digest)
    figures = heading.figure_items(digest, heading.column_width(width, 2))
    return heading.footed(spec, width, *heading.in_two_columns(loads, figures))


def _pages(chart: ScheduleChart, digest: ReportText) -> Iterator[Spec]:
    axis = chart.data.axis
    if axis.hours <= LONGEST_DAY:
        yield _summary(digest, chart.spec(Frame(axis, *axis.whole, NARROW)), NARROW)
        return
    overview = chart.spec(Frame(axis, *axis.period, PRINTED, 0.5), is_overview=True)
    yield _summary(digest, overview, PRINTED)
    stretches = list(_stretches(axis))
    for number, (title, begin, end) in enumerate(stretches, 2):
        remark = f"{digest.title}. Page {number} of {len(stretches) + 1}."
        is_later = begin >= axis.period[1]
        spec = chart.spec(Frame(axis, begin, end, PRINTED, 0.6), is_overview=is_later)
        yield heading.headed(spec, PRINTED, heading.top_lines(digest, title, remark))


def _stretches(axis: TimeAxis) -> Iterator[tuple[str, int, int]]:
    """Days or, where those would make too many pages, so many weeks. Then what is provisional."""
    days = [(day, x, min(x2, axis.period[1])) for day, x, x2 in axis.days if x < axis.period[1]]
    step = 1 if len(days) <= MOST_PAGES else 7 * -(-len(days) // (7 * MOST_PAGES))
    for first in range(0, len(days), step):
        (day, begin, _), (last, _, end) = days[first], days[first : first + step][-1]
        names = (f"{each:%A}, {each.day} {each:%B %Y}" for each in dict.fromkeys([day, last]))
        yield " to ".join(names), begin, end
    if axis.period != axis.whole:
        yield "After the period, provisional", axis.period[1], axis.whole[1]


def _pdf(specs: Sequence[Spec], title: str) -> bytes:
    pypdf = require("pypdf", extra="report", purpose="A PDF report")
    writer = pypdf.PdfWriter()
    sources = [pypdf.PdfReader(io.BytesIO(drawn)).pages[0] for drawn in _drawn(specs)]
    sizes = [(float(each.mediabox.width), float(each.mediabox.height)) for each in sources]
    turned = max(A4, A4[::-1], key=lambda paper: sum(_scale(size, paper) for size in sizes))
    for source, size in zip(sources, sizes, strict=True):
        paper = turned
        if (scale := _scale(size, paper)) < LEAST_SCALE:
            scale = LEAST_SCALE
            paper = (size[0] * scale + 2 * MARGIN, size[1] * scale + 2 * MARGIN)
        corner = (paper[0] - size[0] * scale) / 2, paper[1] - MARGIN - size[1] * scale
        page = writer.add_page(source)
        page.add_transformation(pypdf.Transformation().scale(scale).translate(*corner))
        page.mediabox = page.cropbox = pypdf.generic.RectangleObject((0, 0, *paper))
        page.compress_content_streams()
    writer.add_metadata({"/Title": title})
    content = io.BytesIO()
    writer.write(content)
    return content.getvalue()


def _scale(size: tuple[float, float], paper: tuple[float, ...]) -> float:
    return min((room - 2 * MARGIN) / side for side, room in zip(size, paper, strict=True))


def _drawn(specs: Sequence[Spec]) -> list[bytes]:
    """All in one helper process, which takes longer to start than to draw a page."""
    child = Child(f"{__name__}:_draw")
    try:
        return [child.ask(spec, give_up=lambda: False) for spec in specs]
    except (ChildDied, ChildError) as error:
        raise IlsrunError(f"the chart could not be drawn: {error}") from None
    finally:
        child.kill()


def _draw(_: None, spec: Spec) -> Any:
    import vl_convert

    return vl_convert.vegalite_to_pdf(spec)
