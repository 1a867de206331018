import pytest
from instances import CLEAN, SITE

import thinfaust as tf
from thinfaust.cli import main


@pytest.fixture(params=tf.KERNELS)
def kernel(request):
    return request.param


@pytest.fixture
def write(tmp_path):
    def write(text, name="trees.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    return lambda text, **options: tf.read_stand(write(text), **SITE | options)


@pytest.fixture
def clean(write):
    return tf.read_stand(write(CLEAN, "clean.csv"), **SITE)


@pytest.fixture
def command(capsys):
    """Run the command line, check its exit status, and return what it printed."""

    def command(*words, status=0):
        returned = main(list(map(str, words)))
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return command
