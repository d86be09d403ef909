"""A state file as the fuzzer holds it, and changes to one.

An input has the format's version on its first line, the header on its second, and then the arrays. The lengths and
the checksum are added when it is sealed, so no change is turned away for their sake.
"""

import hashlib
import json
import math
import struct

from robustsketch.state.container import MAGIC, VERSION
from robustsketch.state.storage import KINDS

PREFIX = struct.Struct("<8sIIQ")
INTEGERS = [-1, 0, 1, 2, 3, 255, 1000, 10**6, 2**31, 2**32, 10**10, 2**53, 2**62 - 1, 2**63 - 1, -(2**63)]
FLOATS = [0.0, -1.0, 0.5, 1.0, 2.0, 0.999999999, 1e-12, 1e-300, 5e-324, 1e100, 1e200, 1.7e308, -1.7e308]
FLOATS += [math.inf, -math.inf, math.nan]
TEXTS = ["", "x", "k", "1", "-1", "0", "é", "\0", "\n", '"', "(", ",,", "\ud800", "\udcff", "00", "1e400", "2^999999"]
TEXTS += [*KINDS, "uniform", "bernoulli", "sharp", "center", "median", "l1", "halving", "regex", "jsonl", "utf-16"]
TEXTS += ["hex", "ms", "float64", "int64", "int8", "bytes"]
VALUES = [*INTEGERS, 2**64, 10**400, *FLOATS, *TEXTS, None, True, False, [], {}, [[]], [None], [1], ["x"]]
ITEMS = {"float64": ("<d", FLOATS), "int64": ("<q", INTEGERS), "int8": ("b", [-128, -1, 0, 1, 2, 3, 4])}


def unsealed(file):
    _, version, length, _ = PREFIX.unpack_from(file)
    return b"%d\n%s\n%s" % (version, file[PREFIX.size :][:length], file[PREFIX.size + length : -32])


def sealed(data):
    version, header, arrays = parts_of(data)
    body = PREFIX.pack(MAGIC, version, len(header), len(arrays)) + header + arrays
    return body + hashlib.sha256(body).digest()


def parts_of(data):
    version, header, arrays = [*data.split(b"\n", 2), b"", b""][:3]
    return int(version[:9]) if version.isdigit() else VERSION, header, arrays


def places_in(node):
    """Each value of a JSON tree, as its container and its key there."""
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places_in(node[key])


def change_header(header, random):
    # Most of a header is provenance, and each of its parts should have a like share of the changes.
    part = random.choice([header, *(each for each in header.values() if each and isinstance(each, dict))])
    places = list(places_in(part))
    (node, key), kind = random.choice(places), random.random()
    value = node[key]
    if kind < 0.08:
        del node[key]
    elif kind < 0.16:
        other, other_key = random.choice(places)
        node[key] = json.loads(json.dumps(other[other_key]))
    elif kind < 0.5 or not isinstance(value, int | float | str | list):
        node[key] = random.choice(VALUES)
    elif isinstance(value, list):
        node[key] = random.choice([value * 2, value[1:], value[::-1], [*value, random.choice(VALUES)]])
    elif isinstance(value, bool):
        node[key] = not value
    elif isinstance(value, int):
        node[key] = random.choice([value + 1, value - 1, 2 * value, random.choice(INTEGERS)])
    else:
        node[key] = random.choice(TEXTS if isinstance(value, str) else [*FLOATS, value / 2, value * 2])


def change_arrays(arrays, random):
    """Each is a list of its type and its items, as bytes."""
    array, change = random.choice(arrays), random.random()
    kind, items = array
    code, values = ITEMS.get(kind, (None, None))
    item = struct.pack(code, random.choice(values)) if code else random.choice([b"", b"a", b"\xff", b"\n", b"key0"])
    start, count = random.randint(0, len(items)), random.choice([1, 1, 1, 2, len(items) // 3, len(items)])
    if change < 0.5:
        items[start : start + count] = [item] * len(items[start : start + count])
    elif change < 0.6:
        items[start:start] = random.choices(items or [item], k=max(count, 1))
    elif change < 0.8:
        # Columns must keep one length to get past the reader.
        for _, others in arrays if random.random() < 0.5 else [array]:
            del others[start if count < len(items) else 0 :]
    elif change < 0.85:
        array[0] = {"float64": "int64", "int64": "float64"}.get(kind, kind)
    elif change < 0.9:
        arrays.remove(array)
    else:
        arrays.insert(random.randint(0, len(arrays)), [kind, list(items)])


def split_arrays(entries, data):
    arrays = []
    for entry in entries:
        kind, count, at = entry["type"], entry["count"], 0
        own, data = data[: entry["bytes"]], data[entry["bytes"] :]
        if kind in ITEMS:
            size = struct.calcsize(ITEMS[kind][0])
            lengths = [size] * (len(own) // size)
        else:
            lengths, at = struct.unpack_from(f"<{count}I", own), 4 * count
        arrays.append([kind, [own[at : (at := at + length)] for length in lengths]])
    return arrays


def joined_arrays(arrays):
    entries, pieces = [], []
    for kind, items in arrays:
        lengths = b"" if kind in ITEMS else struct.pack(f"<{len(items)}I", *map(len, items))
        pieces.append(b"".join([lengths, *items]))
        entries.append({"type": kind, "count": len(items), "bytes": len(pieces[-1])})
    return entries, b"".join(pieces)


def mutate(data, random, mutate_bytes):
    (version, text, body), kind = parts_of(data), random.random()
    if kind < 0.01:
        version = random.randint(0, VERSION + 1)
    elif kind < 0.06:
        text = mutate_bytes(text)
    elif kind < 0.12:
        body = mutate_bytes(body)[: len(body)].ljust(len(body), b"\0")
    else:
        try:
            header = json.loads(text)
            if kind < 0.7:
                change_header(header, random)
            else:
                change_arrays(arrays := split_arrays(header["arrays"], body), random)
                header["arrays"], body = joined_arrays(arrays)
            text = json.dumps(header).encode()
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, struct.error):
            # Earlier changes have left no structure to go by.
            text = mutate_bytes(text)
    return b"%d\n%s\n%s" % (version, text, body)
