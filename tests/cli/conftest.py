import shlex

import pytest

from idpcore import cli
from tests.text import flat


@pytest.fixture
def run(capsys):
    def call(command):
        """The status, the output and the messages. Output for people comes on one line."""
        arguments = shlex.split(command)
        status, (out, err) = cli.main(arguments), capsys.readouterr()
        for_programs = {"--csv", "--json", "--markdown"} & set(arguments)
        return status, out if for_programs else flat(out), err

    return call
