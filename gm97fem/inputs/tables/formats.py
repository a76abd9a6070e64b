"""Opening a file by what its first bytes say it is, whatever it is called.

Each format's reader is imported when it is needed, so that a run starts quickly.
"""

import gzip
import io
import zlib

from gm97fem.errors import InputError
from gm97fem.inputs.observations import locate
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.arrays import read_npy
from gm97fem.inputs.tables.table import MAX_BYTES, Table, too_large

_LIMIT = f"{MAX_BYTES / 1e6:.0f} MB"
_NOT_TABLES = {
    (b"II*\0", b"MM\0*", b"II+\0"): "a TIFF image, or a map for `gm97fem map`",
    (b"%PDF",): "a PDF",
    (b"\x89PNG", b"\xff\xd8\xff"): "a picture",
    (b"MATLAB ",): "a MATLAB file",
    (b"PAR1",): "a Parquet file",
}


def read_tables(source: Source) -> list[Table]:
    """Every table in a file: one for text, and perhaps several for a workbook or NetCDF."""
    file, path = str(source.file), locate(source.file)
    try:
        with path.open("rb") as stream:
            start = stream.read(8)
            if not start:
                raise InputError(f"{file} is empty")
            workbook = start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))
            if source.sheet is not None and not workbook:
                raise InputError(f"{file} is not a workbook, so it has no sheet {source.sheet!r}")
            if start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")):
                from gm97fem.inputs.tables.netcdf import read_netcdf

                return read_netcdf(path, file)
            if (size := path.stat().st_size) > MAX_BYTES:
                raise too_large(file, f"{size / 1e6:.0f} MB", _LIMIT)
            if start.startswith(b"\x93NUMPY"):
                return [read_npy(path, file)]
            for marks, kind in _NOT_TABLES.items():
                if start.startswith(marks):
                    raise InputError(
                        f"{file} is {kind}, not a table. Tables are text, Excel, NetCDF or .npy."
                    )
            raw = start + stream.read(MAX_BYTES)  # a pipe has no size to check beforehand
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file} cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(raw) > MAX_BYTES:
        raise too_large(file, f"more than {_LIMIT}", _LIMIT)
    if workbook:
        from gm97fem.inputs.tables.workbook import read_workbook

        return read_workbook(raw, file, source.sheet)
    from gm97fem.inputs.tables.text import read_text

    return [read_text(raw, file, source.decimal)]
