"""A name for the code that computes a result, so that the results of two versions are never mixed."""

import hashlib
from pathlib import Path

_ROOT = Path(__file__).parents[2]


def _fingerprint(*patterns: str) -> str:
    paths = sorted(path.as_posix() for pattern in patterns for path in _ROOT.glob(pattern))
    return hashlib.sha256(b"".join(Path(path).read_bytes().replace(b"\r", b"") for path in paths)).hexdigest()[:12]


CODE = {
    False: _fingerprint("theory/**/[a-z_]*.py"),
    True: _fingerprint(
        "sim/_*.py", "sim/_kernels/[a-z_]*.py", "theory/_sizes.py", "theory/_protocol.py", "theory/rules/_*.py"
    ),
}
"""By whether the level is the simulator. It is read on import, since the files may change under a running process."""
