import json
import shlex
from pathlib import Path

import openpyxl
import pytest
from smsm._command import main


class Command:
    """Runs `smsm` in this process, in a folder of its own. A line need not say `solve`."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.stderr = ""

    def write(self, name, content):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)

    def write_workbook(self, name, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(name)

    def _run(self, line):
        status = main(["solve"] * (not line.startswith("next ")) + shlex.split(line))
        printed, self.stderr = self._capsys.readouterr()
        return status, printed

    def report(self, line, status=0):
        ended, printed = self._run(line)
        assert ended == status, self.stderr
        return printed

    def plan(self, line):
        return json.loads(self.report(f"{line} --json"))

    def error(self, line, status=1):
        """The one line of a run that fails, prints nothing and touches no file."""
        files = lambda: {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
        before = files()
        assert self._run(line) == (status, "")
        assert files() == before
        assert self.stderr.count("\n") == 1
        return self.stderr.removeprefix("smsm: error: ")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
