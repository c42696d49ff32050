"""The engines agree on models that nobody wrote."""

import generating
import pytest
from agreement import rough


@pytest.mark.parametrize("seed", [0, 1])
def test_the_engines_agree_on_a_generated_model(tmp_path, seed):
    assert generating.check(generating.write(seed, tmp_path)) is None


@pytest.mark.parametrize("seed", [2, 3])
def test_rough_code_agrees_on_a_generated_model(tmp_path, seed):
    with rough():
        assert generating.check(generating.write(seed, tmp_path)) is None


@pytest.mark.parametrize("wider", [False, True])
def test_a_generated_model_raises_only_where_it_is_meant_to(tmp_path, wider):
    for seed in range(1, 6):
        module = generating.load(generating.write(seed, tmp_path, wider))
        assert generating.observe(module, "python", 0)[0] is None
        assert generating.observe(module, "python", 1)[0] is not None
