import pytest

from steadyrate_core import simulate
from tests.core.support import refused, shared_rows


def errors_against_the_paper(study, **options):
    printed = {
        (float(row["epsilon"]), row["parameter"], row["method"], float(row["q"])): row["printed"]
        for row in shared_rows("reference/paper-simulation.csv")
        if row["study"] == study
    }
    ours = {(r.epsilon, r.parameter, r.method, r.q): r.ratio for r in simulate(study, **options)}
    return {cell: abs(ratio - float(printed[cell])) for cell, ratio in ours.items()}


def check_second_table(errors):
    for parameter, tolerance in (("mu", 0.05), ("k", 0.15)):
        cells = [e for (_, name, _, q), e in errors.items() if name == parameter and q >= 0.05]
        assert max(cells) <= tolerance


@pytest.mark.long
def test_the_first_table_is_reproduced():
    errors = errors_against_the_paper("exponential-pareto", repetitions=100)
    assert len(errors) == 200
    assert sum(error <= 0.07 for error in errors.values()) >= 193


@pytest.mark.long
def test_the_second_table_is_reproduced_where_it_does_not_hang_on_single_claims():
    check_second_table(errors_against_the_paper("lognormal-loglogistic", repetitions=100))


def test_a_corner_of_each_table_is_reproduced():
    corner = {"epsilons": [0.06], "qs": [0.05, 0.1], "repetitions": 30}
    assert max(errors_against_the_paper("exponential-pareto", **corner).values()) <= 0.07
    check_second_table(errors_against_the_paper("lognormal-loglogistic", **corner))


@pytest.mark.parametrize("study", ["exponential-pareto", "lognormal-loglogistic"])
def test_clean_unclipped_estimates_are_unbiased(study):
    for row in simulate(study, claims=20, epsilons=[0], qs=[0], repetitions=40):
        assert row.ratio == pytest.approx(1, abs=4 * row.standard_error)


def test_a_cell_depends_on_the_seed_and_not_on_the_other_cells():
    small = {"groups": 20, "claims": 10, "repetitions": 2}
    alone = simulate("exponential-pareto", epsilons=[0.1], qs=[0.2], **small)
    assert set(alone) < set(simulate("exponential-pareto", **small))
    assert not set(alone) & set(simulate("exponential-pareto", seed=1, **small))


def test_progress_is_reported_for_each_epsilon_and_repetition():
    steps = []
    simulate("exponential-pareto", groups=5, repetitions=3, on_progress=lambda: steps.append(1))
    assert len(steps) == 15


def test_figures_that_a_tiny_study_cannot_give_are_none():
    once = simulate("exponential-pareto", groups=5, repetitions=1)
    assert {row.standard_error for row in once} == {None}
    tiny = simulate("exponential-pareto", groups=2, claims=2, epsilons=[0], qs=[0], repetitions=20)
    assert {row.parameter for row in tiny if row.ratio is None} == {"k"}


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"study": "pareto"}, "study", "must be one of"),
        ({"epsilons": [3]}, "epsilons", "write 0.03"),
        ({"qs": []}, "qs", "at least one"),
        ({"groups": 1}, "groups", "at least 2"),
    ],
)
def test_bad_options_are_refused(options, field, message):
    with refused(field, message):
        simulate(**{"study": "exponential-pareto"} | options)
