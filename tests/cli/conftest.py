import shlex

import pytest

from idpcore import cli


@pytest.fixture
def run(capsys):
    def call(command):
        status = cli.main(shlex.split(command))
        return status, *capsys.readouterr()

    return call
