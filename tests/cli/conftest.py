import pytest

from perishlib._cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Run a command in an empty folder; returns its exit code, output and error output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main(arguments)
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return run
