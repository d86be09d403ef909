"""Files that are not text, each named with a way to convert it."""

import re

from robustsketch.errors import DataError

_WORKBOOK = "a spreadsheet workbook; save the sheet as CSV, or convert it with: soffice --convert-to csv FILE"
_KINDS = {
    rb"PAR1[\x00-\x1f]": "a Parquet file; convert it with: duckdb -csv -c \"from 'FILE.parquet'\"",
    rb"PK\x03\x04.*(?:\[Content_Types\]|xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0\xa1\xb1": _WORKBOOK,
    rb"PK(?:\x03\x04|\x05\x06)": "a zip archive; unpack it with: unzip -p FILE. If it is a workbook, save it as CSV",
    rb".{257}ustar(?:\x0000|  \x00)": "a tar archive; unpack it with: tar -xOf FILE",
    rb"SQLite format 3\x00": "an SQLite database; export it with: sqlite3 -csv -header FILE 'select * from TABLE'",
    rb"ARROW1\x00|Obj\x01": "an Arrow or Avro file; convert it to CSV or JSON Lines",
    rb"\x04\x22\x4d\x18": "compressed with lz4; unpack it with: lz4 -dc FILE",
    rb"\x1f\x9d": "compressed with compress; unpack it with: zcat FILE",
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it with: 7z e -so FILE",
    rb"LPKSHHRH": "a systemd journal; convert it with: journalctl -o json --file FILE",
}
_CONTROL = bytes(set(range(32)) - set(b"\0\a\b\t\n\v\f\r\x1b"))
_MAY_BE_FOREIGN = re.compile(rb"[\x00-\x08\x10-\x1f]")


def refuse_foreign(start: bytes, *, guessing: bool) -> None:
    """Unless `guessing`, only a known signature is refused."""
    if not _MAY_BE_FOREIGN.search(start, 0, 4096):
        return
    for signature, description in _KINDS.items():
        if re.match(signature, start, re.DOTALL):
            raise DataError(f"this is {description}")
    controls = len(start) - len(start.translate(None, _CONTROL))
    if guessing and len(start) >= 256 and controls > 0.05 * len(start) and not start.isascii():
        raise DataError("this is binary data, not text; if it is text after all, pass --encoding")
