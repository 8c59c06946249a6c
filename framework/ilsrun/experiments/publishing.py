"""The files that `ilsrun compare` writes."""

import io
import os
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from ilsrun.errors import InputError
from ilsrun.experiments.comparison import Comparison
from ilsrun.experiments.figures import Figure, Spec, figures_of
from ilsrun.experiments.latex import Image, as_latex
from ilsrun.experiments.measures import Experiment
from ilsrun.experiments.tables import Best, as_markdown, tables_of
from ilsrun.files.pages import call_vl_convert, call_vl_convert_on_each, render_page
from ilsrun.files.writing import check_distinct, check_writable, make_folder, write_atomically
from ilsrun.support.lazy import require

FIGURE_SUFFIXES = (".pdf", ".svg")
SUFFIXES = (".md", ".tex", ".html", *FIGURE_SUFFIXES)
# What LaTeX would take for commands in a file's name.
_UNFIT_FOR_LATEX = re.compile(r'[\\%#{}"$^~&\x00-\x1f]')


class Publication:
    """Refuses at once what cannot be written. `folder` gets each figure as a file of its own."""

    def __init__(
        self,
        experiment: Experiment,
        comparison: Comparison,
        outputs: Sequence[Path],
        folder: Path | None,
        target: float | None,
    ) -> None:
        self._comparison, self._outputs, self._folder = comparison, outputs, folder
        suffixes = {path.suffix.lower() for path in outputs}
        self._figures: list[Figure] = []
        if folder or suffixes - {".md", ".tex"}:
            require("vl_convert", extra="report", purpose="A figure")
            self._figures = figures_of(experiment, comparison, target)
        self._images = {path: self._images_for(path) for path in outputs if _is(path, ".tex")}
        if folder:
            make_folder(folder)
        singles = [path for suffix in FIGURE_SUFFIXES for path in self._single_files(suffix)]
        check_distinct(
            {f"--output {path}": path for path in outputs}
            | {f"the figure {path}": path for path in singles}
        )
        for path in [*outputs, *singles]:
            check_writable(path)

    def _single_files(self, suffix: str) -> list[Path]:
        folder = self._folder
        return [folder / f"{figure.key}{suffix}" for figure in self._figures] if folder else []

    def _images_for(self, latex: Path) -> dict[str, Image]:
        def from_latex(path: Path) -> str:
            relative = Path(os.path.relpath(path, latex.parent)).as_posix()
            if unfit := _UNFIT_FOR_LATEX.search(relative):
                raise InputError(f"LaTeX cannot include a file with {unfit[0]!r} in its path", path)
            return relative

        images = [Image(from_latex(path)) for path in self._single_files(".pdf")]
        if not images and (pdf := next((p for p in self._outputs if _is(p, ".pdf")), None)):
            images = [Image(from_latex(pdf), page + 1) for page in range(len(self._figures))]
        return {figure.key: image for figure, image in zip(self._figures, images, strict=False)}

    def write(self) -> None:
        for path in self._outputs:
            write_atomically(path, self._content(path))
        if self._folder:
            paths = [*self._single_files(".pdf"), *self._single_files(".svg")]
            for path, content in zip(paths, [*self._pdfs, *self._svgs], strict=True):
                write_atomically(path, content)  # type: ignore[arg-type]

    def _content(self, path: Path) -> str | bytes:
        match path.suffix.lower():
            case ".md":
                return as_markdown(self._comparison)
            case ".tex":
                return as_latex(self._comparison, path.stem, self._figures, self._images[path])
            case ".html":
                return _page(self._comparison, self._figures)
            case ".svg":
                return str(call_vl_convert("vegalite_to_svg", _stacked(self._figures)))
            case _:
                return _joined(self._pdfs)

    @cached_property
    def _svgs(self) -> list[str]:
        return call_vl_convert_on_each("vegalite_to_svg", [each.spec for each in self._figures])

    @cached_property
    def _pdfs(self) -> list[bytes]:
        return call_vl_convert_on_each("svg_to_pdf", self._svgs)


def _is(path: Path, suffix: str) -> bool:
    return path.suffix.lower() == suffix


def _page(comparison: Comparison, figures: Sequence[Figure]) -> str:
    return render_page(
        Path(__file__).with_name("page.html"),
        tables=tables_of(comparison),
        warnings=comparison.warnings,
        figures=figures,
        is_best=lambda cell: isinstance(cell, Best),
    )


def _stacked(figures: Sequence[Figure]) -> Spec:
    """One below the other, each under its title."""
    return {
        "vconcat": [
            {
                "title": {"text": figure.title, "fontSize": 13},
                "vconcat": [{key: part for key, part in figure.spec.items() if key != "config"}],
            }
            for figure in figures
        ],
        "resolve": {"scale": {"color": "independent", "strokeDash": "independent"}},
        "spacing": 30,
        "config": figures[0].spec["config"],
    }


def _joined(pages: Sequence[bytes]) -> bytes:
    writer, joined = require("pypdf", extra="report", purpose="A PDF").PdfWriter(), io.BytesIO()
    for page in pages:
        writer.append(io.BytesIO(page))
    writer.write(joined)
    return joined.getvalue()
