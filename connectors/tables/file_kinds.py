"""Files that hold no table of ours, and what they are."""

import re

SAVE_AS = "Save it as CSV, xlsx or Parquet; gzip and zip are read too."

_EXPORT = "Export it as text or xlsx with the program that came with the instrument."
_TEXT = rb"(?:\xef\xbb\xbf)?\s*"
_BY_START = (
    (rb"\xd0\xcf\x11\xe0", "an old .xls or a password-protected workbook", SAVE_AS),
    (rb"%PDF", "a PDF document", SAVE_AS),
    (rb"\{\\rtf", "an RTF document", SAVE_AS),
    (rb"7z\xbc\xaf", "a 7-Zip archive", "Unpack it first."),
    (rb"Rar!", "a RAR archive", "Unpack it first."),
    (rb"\xfd7zXZ", "an xz archive", "Unpack it first."),
    (rb"BZh\d1AY", "a bzip2 archive", "Unpack it first."),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", "Unpack it first."),
    (rb".{257}ustar", "a tar archive", "Unpack it first."),
    (rb"SQLite format 3", "an SQLite database", SAVE_AS),
    (rb"....Standard (Jet|ACE) DB", "an Access database", SAVE_AS),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a netCDF or HDF5 file", SAVE_AS),
    (rb"MATLAB \d", "a MATLAB file", SAVE_AS),
    (rb"ARROW1", "a Feather file", SAVE_AS),
    (rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "a picture", SAVE_AS),
    (rb"(RIFF|RF64)....WAVE|fLaC|OggS|ID3[\x02-\x04]", "a sound recording", "`measure audio` reads those."),
    (rb'"TOB[123]"', "a Campbell logger's binary table", _EXPORT),
    (rb"SvanPC", "a Svantek meter's own file", _EXPORT),
    (
        _TEXT + rb"<.*<?WindTurbineGenerator",
        "a WAsP turbine file (.wtg), which holds power and thrust but no sound power",
        "Take the modes from the maker's data sheet for noise.",
    ),
    (_TEXT + rb"(?i:<!doctype html|<html|<table)", "an HTML page", SAVE_AS),
    (_TEXT + rb"<(\?xml|\w+[^<>\n]*>\s*<)", "an XML document", SAVE_AS),
    (_TEXT + rb'(\{\s*"|\[\s*[\[{])', "a JSON document", SAVE_AS),
    (_TEXT + rb"(#[^\n]*+\s+)*+format: \d", "a site file", "Give it before the data files."),
)


def other_kind(data: bytes) -> tuple[str, str] | None:
    """What the file is and what to do about it, if its first bytes show that it is no table."""
    start = data[:2000]
    return next(
        ((f"is {kind}", remedy) for mark, kind, remedy in _BY_START if re.match(mark, start, re.S)), None
    )
