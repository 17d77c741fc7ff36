"""The examples of the help and the docs work, and so does the demo."""

import re

import pytest


def subcommands(flsh):
    listing = flsh("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return re.findall(r"^  (\w+)", listing, re.MULTILINE)


def test_the_help_opens_with_examples_that_work(flsh):
    assert set(subcommands(flsh)) >= {"hash", "embed", "info"}
    for command in ([], *([name] for name in subcommands(flsh))):
        title, examples = flsh(*command, "--help").stdout.split("\n\n")[0].split("\n", 1)
        assert title == "Examples:" and " ".join(["flsh", *command]) in examples
        flsh.shell(examples)


def test_version(flsh):
    assert re.fullmatch(r"flsh \d+\.\d+\.\d+\n", flsh("--version").stdout)


@pytest.mark.parametrize("page", ["command-line.md", "input-files.md", "search.md"])
def test_the_docs_commands_print_what_they_show(flsh, root, page):
    text = (root / "docs" / page).read_text()
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks and {language for language, _ in blocks} <= {"sh", "console", "cpp"}
    for language, block in blocks:
        if language == "sh":
            flsh.shell(block)
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            printed = flsh.shell(f"! {command}" if "flsh: error" in shown else command)
            assert re.fullmatch(re.escape(shown).replace(r"\.\.\.", ".*"), printed, re.DOTALL), printed


def test_the_docs_name_every_option(flsh, root):
    docs = (root / "docs/command-line.md").read_text()
    for option in set(re.findall(r"--[a-z][a-z-]+", flsh("hash", "--help").stdout)):
        assert re.search(f"`[^`]*{option}\\b", docs), option


def test_the_demo_tells_alike_hosts_from_unlike(flsh, root):
    printed = flsh.shell(f"bash '{root}/examples/demo.sh' '{flsh.path}' 'demo folder'")
    rows = re.findall(r"^  (\S+)((?: +\d+%){5})$", printed, re.MULTILINE)
    shares = {host: [int(share) for share in re.findall(r"\d+", row)] for host, row in rows}
    assert list(shares) == ["web-1", "web-2", "web-3", "db-1", "db-2"]
    assert shares["web-1"][1] > 85 and shares["db-1"][4] > 85
    assert max(shares["web-1"][2:]) < 35


def test_the_readme_shows_the_demo_and_its_commands_work(flsh, root):
    readme = (root / "README.md").read_text()
    printed = flsh.shell(f"bash '{root}/examples/demo.sh' '{flsh.path}' build/demo")
    assert re.search(r"```text\n(.*?)```", readme, re.DOTALL)[1] in printed
    commands = re.findall(r"^\./dev run (\w.*)", readme, re.MULTILINE)
    assert "share 90% of their codes" in flsh.shell("\n".join(f"flsh {command}" for command in commands))


def test_links_lead_to_files(root):
    for page in [root / "README.md", *(root / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", re.sub(r"(?s)```.*?```", "", page.read_text())):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
