"""hMETIS: a line "groups nodes [code]", then one group a line, and then perhaps one weight for each node.

The code is 1 if each group begins with its weight, 10 if the nodes have weights, and 11 for both.
"""

import numpy as np

from theory._parts.groups import from_numbers

from ._file import Unreadable, option
from ._lines import Lines
from ._numerals import whole_number
from ._reading import Found
from ._table import table_of


def read_hmetis(lines: Lines) -> Found:
    separator = lines.separator()
    counts = [whole_number(cell) for cell in lines.cells(0, separator)] if len(lines) else []
    count, N, code = [*counts, 0][:3] if len(counts) in (2, 3) else (None, None, None)
    if count is None or N is None or code not in (0, 1, 10, 11):
        message = "hMETIS begins with the numbers of groups and nodes, and perhaps the code 1, 10 or 11"
        raise Unreadable(f"{message}; for one group a line, give {option('groups')}", int(lines.numbers[:1].sum()))
    if len(lines) - 1 != (expected := count + N * (code >= 10)):
        message = f"it announces {expected} lines, but has {len(lines) - 1}"
        raise Unreadable(f"{message}; fetch it again, or give {option('groups')}", int(lines.numbers[0]))
    table = table_of(lines.after(1), separator)
    table = table.where((table.rows < count) & (table.columns >= code % 10))
    cells = table.cells()
    labels = [whole_number(word) for word in cells.words]
    is_wrong = np.array([label is None or not 0 <= label <= N for label in labels], bool)[cells.ids]
    table.refuse(table.where(is_wrong).widths > 0, f"this group has a node that is no integer up to {N}; mend it")
    return Found("hmetis", from_numbers(labels, cells.ids, table.rows, count))
