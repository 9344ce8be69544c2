import pytest
from fisheries import small_fishery


@pytest.fixture
def given():
    """What a file gives to a key of the small fishery."""

    def call(key, file, overrides=None, **options):
        value = small_fishery({**(overrides or {}), key: {"file": file, **options}})
        for part in key.split("."):
            value = value[part] if isinstance(value, dict) else getattr(value, part)
        return getattr(value, "by_year", value)

    return call
