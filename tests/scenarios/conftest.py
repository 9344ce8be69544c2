import pytest

import fleetsim


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in an empty working folder, and return its name."""
    monkeypatch.chdir(tmp_path)

    def call(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return name

    return call


@pytest.fixture
def refusal():
    """The message with which a call refuses its input."""

    def call(function, *arguments, **options):
        with pytest.raises(fleetsim.InputError) as caught:
            function(*arguments, **options)
        return str(caught.value)

    return call
