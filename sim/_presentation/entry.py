"""The way into the `hypermajority` command. A wheel has it only as `_hypermajority`, a name that no user takes.

A user's own sim.py or theory.py would be imported in place of our packages. So this file first moves any folder that
holds one to the end of Python's path, where its other modules are still found. Worker processes inherit that path.
"""

import os
import sys


def shadows(folder: str) -> bool:
    def holds(name: str) -> bool:
        return os.path.isfile(os.path.join(folder, name))

    has_names = any(map(holds, ("sim.py", "theory.py", "sim/__init__.py", "theory/__init__.py")))
    return has_names and not holds("sim/_presentation/cli.py")


def main() -> int:
    from sim._presentation import cli  # only now is the path in order

    return cli.main()


sys.path.sort(key=shadows)
