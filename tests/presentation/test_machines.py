"""The commands on a narrow terminal encoding, a full disk, too little memory, and beside a user's own sim.py."""

import errno
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

from sim._presentation import entry
from sim._presentation.cli import COMMANDS, main
from sim._presentation.commands import derive, lab

QUICK = ["derive", "mean_size", "--no-verify"]


def python(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *words], text=True, timeout=300, **options)


@pytest.fixture
def shadowed(tmp_path):
    for name in "sim.py", "theory.py":
        (tmp_path / name).write_text("raise SystemExit('a file of the user was imported')")
    (tmp_path / "mine.py").touch()
    return tmp_path


@pytest.mark.parametrize("words", [*([name, "--help"] for name in COMMANDS), ["derive", "critical_q"]], ids=" ".join)
def test_output_in_cp1252(words, monkeypatch):
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match="0"):
        sys.exit(main(words))
    assert len(terminal.buffer.getvalue()) > 100


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        ImportError("libarrow.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
        OSError(errno.ENOMEM, os.strerror(errno.ENOMEM)),
    ],
)
def test_too_little_memory_is_told_in_a_line(error, monkeypatch, capsys):
    def run(args):
        try:
            raise error
        except ImportError:
            raise ImportError("a library is missing") from None

    monkeypatch.setattr(derive, "run", run)
    assert main(QUICK) == 2
    assert "too little memory" in capsys.readouterr().err


def test_a_fault_of_ours_is_not_hidden(monkeypatch):
    monkeypatch.setattr(derive, "run", lambda args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(QUICK)


def test_a_full_disk_under_the_output(capsys):
    with open("/dev/full", "w") as full:
        result = python("-c", "from sim._presentation.entry import main; exit(main())", *QUICK, stdout=full)
    assert (result.returncode, result.stderr) == (2, "hypermajority: [Errno 28] No space left on device\n")
    assert main(["latex", "mean_size", "-o", "/dev/full"]) == 2
    assert "No space left" in capsys.readouterr().err


def test_a_full_disk_leaves_no_half_notebook(tmp_path, monkeypatch, capsys):
    opened = Path.open

    def open_full(path, mode="r", *others, **options):
        if mode == "xb":
            path.touch()
            return open("/dev/full", "wb")
        return opened(path, mode, *others, **options)

    monkeypatch.setattr(Path, "open", open_full)
    assert main(["lab", "--copy-only", str(tmp_path)]) == 2
    assert "No space left" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_users_own_modules_shadow_neither_a_command_nor_its_worker_processes(shadowed):
    (scripts := shadowed / "bin").mkdir()
    shutil.copy(entry.__file__, scripts / "_hypermajority.py")  # as the wheel has it
    (scripts / "command.py").write_text(
        "import multiprocessing\n"
        "if __name__ == '__main__':\n"
        "    import _hypermajority, mine, theory\n"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "        print(_hypermajority.main(), pool.apply_async(repr, [theory.ModelError('seen')]).get(200))\n"
    )
    result = python(scripts / "command.py", *QUICK, cwd=shadowed, env=os.environ | {"PYTHONPATH": "."})
    assert result.stdout.endswith("0 ModelError('seen')\n"), result.stderr


def test_nor_a_kernel_of_the_lab(shadowed, monkeypatch):
    replies = []

    def run_a_cell(arguments):
        manager, client = start_new_kernel(cwd=arguments[0], startup_timeout=300)
        try:
            replies.append(client.execute_interactive("import mine, sim, theory; theory.ModelError", timeout=300))
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)

    for name in "PYTHONSTARTUP", "IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR":
        monkeypatch.setenv(name, str(shadowed / name))
    monkeypatch.setattr(lab, "_launch", run_a_cell)
    assert main(["lab", str(shadowed)]) == 0
    assert replies[0]["content"]["status"] == "ok"
