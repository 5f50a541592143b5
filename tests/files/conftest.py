import pytest

from smg_verify.errors import InputError
from smg_verify.files import read_markets

USUAL_OPTIONS = {"p_out": 22, "p_back": 5, "a": 0.005, "b": 0.005}


@pytest.fixture
def save(tmp_path):
    def save(content, name="market.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Read this content. A table gets prices and losses unless the test sets them, or sets them to None."""

    def read(content, name="market.csv", **options):
        return read_markets(
            save(content, name), **({} if name.endswith(".json") else USUAL_OPTIONS) | options
        )

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal
