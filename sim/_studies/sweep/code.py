"""A name for the code that computes a result, so that the results of two versions are never mixed."""

import hashlib
from pathlib import Path

_ROOT = Path(__file__).parents[3]


def fingerprint(root: Path, *packages: str) -> str:
    """A digest of every module in these packages. None is picked by its name, so none can be missed when files move."""
    paths = sorted(path.as_posix() for package in packages for path in (root / package).rglob("*.py"))
    modules = [Path(path) for path in paths if Path(path).stem.isidentifier() and ".ipynb_checkpoints" not in path]
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in modules)).hexdigest()[:12]


CODE = {False: fingerprint(_ROOT, "theory"), True: fingerprint(_ROOT, "theory", "sim")}
"""By whether the level is the simulator. It is read on import, since the files may change under a running process."""
