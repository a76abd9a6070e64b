import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gm97fem.outputs.tables import as_csv, columns_as_csv


@given(arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 4))))
def test_columns_are_written_as_the_csv_module_writes_their_rows(values):
    names = list("abcd")[: values.shape[1]]
    rows = [dict(zip(names, row, strict=True)) for row in values.tolist()]
    assert columns_as_csv(dict(zip(names, np.transpose(values), strict=True))) == as_csv(rows)
