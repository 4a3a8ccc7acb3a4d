import pytest

from callbacks.server.settings import Settings


@pytest.mark.parametrize("prefix", ["a/b", "/a/b", "/a/b/"])
def test_a_prefix_may_be_written_either_way(prefix):
    assert Settings.from_environment({"KAPPASTAR_PREFIX": prefix}).prefix == "/a/b/"


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("PORT", "http"),
        ("KAPPASTAR_SLOTS", "0"),
        ("KAPPASTAR_TIME_LIMIT", "nan"),
        ("KAPPASTAR_PREFIX", "/a b"),
        ("KAPPASTAR_PREFIX", "//elsewhere"),
        ("REDIS_URL", "localhost:6379"),
    ],
)
def test_a_bad_setting_is_named(variable, value):
    with pytest.raises(SystemExit, match=f"^{variable}: "):
        Settings.from_environment({variable: value})
