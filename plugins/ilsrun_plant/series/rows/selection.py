"""Which rows are the series, by the keys or by what their labels say."""

from ilsrun_plant.common.spec import each_of, setting
from ilsrun_plant.series.tables.cells import carried_down, column_kind
from ilsrun_plant.series.tables.layout import BLOCK, Layout, SeriesTable, as_text, labels_like
from ilsrun_plant.series.tables.vocabulary import any_names_a_season, names_a_source
from ilsrun_plant.series.values.column_choice import numeric_columns

MOST_LABELS = 200


def select_rows(table: SeriesTable) -> Layout:
    layout, options = table.layout, table.options
    for column in layout.columns:
        layout = _with_labels_carried_down(layout, column)
    for heading, wanted in options.where.items():
        layout = layout.where(heading, each_of(wanted))
    if options.columns and layout.value is not None:
        layout = _rows_named_as_columns(table._replace(layout=layout))
    elif len(options.columns) == 1 and layout.table.counts == "record":
        numeric = numeric_columns(layout, set())
        layout = layout.lists_with(layout.find_column(options.columns[0], numeric))
    for column in [BLOCK] * bool(layout.blocks) + list(layout.columns):
        if column not in layout.picked_by:
            layout = _rows_labelled_as_wanted(table._replace(layout=layout), column)
    return layout


def _text_labels(layout: Layout, column: int) -> set[str]:
    """The different texts in a column of labels. Any other column has none."""
    if column_kind(layout.sample(column, 10)) != "text":
        return set()
    labels = set(layout.cells(column))
    return labels if len(labels) <= MOST_LABELS else set()


def _with_labels_carried_down(layout: Layout, column: int) -> Layout:
    """A season or a meter may be named only on the first of its rows."""
    heading, first = layout.heading(column), layout.rows[0].cell(column)
    if not first or not (names_a_source(heading) or any_names_a_season([heading, first])):
        return layout
    cells = layout.cells(column)
    labels = list(filter(None, cells))
    if not 1 < len(set(labels)) == len(labels) < len(cells):
        return layout
    rows = [
        row._replace(cells=[label if at == column else row.cell(at) for at in layout.columns])
        for row, label in zip(layout.rows, carried_down(cells), strict=True)
    ]
    return layout._replace(rows=rows)


def _rows_named_as_columns(table: SeriesTable) -> Layout:
    """Where the hours run across, each series is a row, and `column` names that."""
    layout, names = table.layout, list(map(as_text, table.options.columns))
    for column in layout.columns:
        found = [labels_like(name, _text_labels(layout, column)) for name in names]
        if all(found):
            return layout.picking(column, set().union(*found), is_sum=len(names) > 1)
    table.reading.warn(
        f"{setting('column', table.options.column)} names no row of this table, whose columns are "
        "times; leave it out"
    )
    return layout


def _rows_labelled_as_wanted(table: SeriesTable, column: int) -> Layout:
    """Keep the rows labelled as this series, such as `Import`, if all others are ruled out."""
    layout = table.layout
    if column == BLOCK:
        texts = {str(block.number): block.title for block in layout.blocks}
    else:
        texts = {label: label for label in _text_labels(layout, column)}
    fits = {label: table.fit(text) for label, text in texts.items()} if len(texts) > 1 else {}
    wanted = [label for label, fit in fits.items() if fit == "named"]
    if not 0 < len(wanted) < len(fits) or {"fitting", "unknown"} & set(fits.values()):
        return layout
    shown = ", ".join(dict.fromkeys(sorted(texts[label][:60] for label in wanted)))
    table.reading.decide("rows", shown[:200], "the other rows are labelled as something else")
    return layout.having(column, set(wanted))
