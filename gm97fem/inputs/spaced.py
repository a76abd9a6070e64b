"""Values along a line that come without their positions."""

import numpy as np

from gm97fem import units
from gm97fem.inputs import selection
from gm97fem.inputs.measures import in_own_unit, read_numbers
from gm97fem.inputs.samples import open_table
from gm97fem.inputs.source import Source
from gm97fem.inputs.transects import Along


def read_spaced(source: Source, quantity: units.Quantity, first: float, last: float) -> Along:
    """The file's values, spaced evenly from `first` to `last` (m). A gap would shift them, and is refused."""
    table = open_table(source, quantity)
    alone = len(table.columns) == 1 and source.column is None
    column = table.columns[0] if alone else selection.value_column(table, source, quantity, [])
    values, unit = read_numbers(table, source, column, selection.sought(quantity)[0], source.unit)
    if len(values) < 2 or not np.isfinite(values).all():
        raise table.refusal("values without positions have to be two or more, with none missing")
    values = in_own_unit(table, source, column, quantity, values, unit, 0.0)
    if values.min() < quantity.low or values.max() > quantity.high:
        raise table.refusal(
            f"the values have to lie between {quantity.low:g} and {quantity.high:g} {quantity.label}"
        )
    return Along(np.linspace(first, last, len(values)), values, table.labelled_notes())
