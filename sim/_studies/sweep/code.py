"""A name for the code that computes a result, so that the results of two versions are never mixed."""

import hashlib
from pathlib import Path

ROOT = Path(__file__).parents[3]

PACKAGES = {False: ("theory",), True: ("theory", "sim")}
"""By whether the level is the simulator. No file is picked by its name, so none can be missed when files move."""


def modules(root: Path, packages: tuple[str, ...]) -> list[str]:
    """Every file of these packages that Python can import, in the same order on every system."""
    paths = [path.relative_to(root) for package in packages for path in (root / package).rglob("*.py*")]
    sources = [path for path in paths if path.suffix in (".py", ".pyi")]  # a stub decides what a lazy package loads
    return sorted(path.as_posix() for path in sources if all(map(str.isidentifier, path.with_suffix("").parts)))


def fingerprint(root: Path, packages: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for name in modules(root, packages):
        digest.update(name.encode() + b"\0" + (root / name).read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:12]


CODE = {is_random: fingerprint(ROOT, packages) for is_random, packages in PACKAGES.items()}
"""It is read on import, since the files may change under a running process."""
