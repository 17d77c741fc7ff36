"""The examples of docs/parquet.md work."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import pyarrow.parquet as pq
import pytest

from flsh.parquet import main


def block(page, language):
    (text,) = re.findall(f"(?s)```{language}\n(.*?)```", page.read_text())
    return text


def run_on_a_cluster(lines, folder):
    """Each line starts a Python module; all but the last are servers."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    lines = lines.replace("$HEAD", "127.0.0.1").replace("8786", port)
    *servers, client = ([sys.executable, "-m", *shlex.split(line)] for line in lines.splitlines())
    with ExitStack() as stack:
        for command in servers:
            server = stack.enter_context(subprocess.Popen(command, cwd=folder, start_new_session=True))
            stack.callback(os.killpg, server.pid, signal.SIGKILL)
        subprocess.run(client, cwd=folder, check=True, timeout=300)


@pytest.mark.filterwarnings("ignore:Port 8787 is already in use")
def test_the_page_runs(run_page, root, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    page = root / "docs/parquet.md"
    run_page("docs/parquet.md")

    examples = re.findall(r"(?m)^\$ flsh parquet (.*)\n((?:[^$].*\n)*)", block(page, "console"))
    assert examples
    for command, shown in examples:
        assert main(shlex.split(command)) == 0
        assert re.fullmatch(re.escape(shown).replace(r"\.\.\.", ".*"), capsys.readouterr().err)

    run_on_a_cluster(block(page, "sh"), tmp_path)
    assert pq.read_table(tmp_path / "clustered").equals(pq.read_table(tmp_path / "codes"))
