"""On a terminal, results are an aligned table and long work shows progress."""

import contextlib
import fcntl
import os
import pty
import select
import struct
import subprocess
import termios

WIDTH = 60


@contextlib.contextmanager
def on_terminal(flsh, *arguments):
    """Gives the process, whose input is a pipe, and the descriptor from which to read its screen."""
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, WIDTH, 0, 0))
    streams = {"stdin": subprocess.PIPE, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen(flsh.command(*arguments), cwd=flsh.folder, **streams) as process:
        os.close(terminal)
        yield process, screen
    os.close(screen)


def read_to_end(screen):
    text = b""
    with contextlib.suppress(OSError):
        while piece := os.read(screen, 4096):
            text += piece
    return text.decode()


def shown(flsh, table, *options):
    with on_terminal(flsh, "hash", "-", "--by", "k", "--value", "v", "--width", 1, *options) as (
        process,
        screen,
    ):
        process.stdin.write(table.encode())
        process.stdin.close()
        lines = [line.rpartition("\r")[2] for line in read_to_end(screen).split("\r\n")[:-1]]
    assert process.returncode == 0
    return [line for line in lines if not line.startswith("flsh: ")], lines[-1]


def test_results_are_aligned_and_escaped(flsh):
    table, _ = shown(flsh, "k,v\nZürich,1\n\x1b[2Jx,1000\n", "--hashes", 3)
    assert [line.split()[0] for line in table] == ["k", "Zürich", "\\x1b[2Jx"]
    assert table[0].split()[1:] == ["code0", "code1", "code2"]
    assert len({len(line) for line in table}) == 1


def test_what_does_not_fit_is_left_out_and_said(flsh):
    table, last = shown(flsh, "k,v\n" + "".join(f"key-{i},{i}\n" for i in range(100)))
    assert all(len(line) <= WIDTH and line.endswith("...") for line in table)
    assert len(table) == 41 and "first 40 of 100 items" in last


def test_progress_shows_and_is_cleared(flsh):
    with on_terminal(flsh, "hash", "-", "--value", 1, "-o", "c.npy") as (process, screen):
        while not select.select([screen], [], [], 0.05)[0]:
            process.stdin.write(b"1.5\n" * 100_000)
        process.stdin.close()
        text = read_to_end(screen)
    assert "MB reading standard input" in text
    assert "  \rflsh: read 1 item" in text


def test_no_progress_in_a_pipe(flsh):
    printed = flsh.shell("(seq 400000; sleep 0.4; seq 400000) | flsh hash - --value 1")
    assert "800,000 samples" in printed and "reading" not in printed
