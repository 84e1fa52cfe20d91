import json

import numpy as np
import pytest

from guidance import InputError, sdp


def eigenvalue_problem(matrix):
    return sdp.Problem.from_matrices([1.0], [[matrix, np.eye(len(matrix))]])


def planted(seed):
    """A problem built around a known complementary pair, and its optimum."""
    rng = np.random.default_rng(seed)
    x, blocks, cost = rng.normal(size=8), [], np.zeros(8)
    for size in rng.integers(1, 14, 3).tolist() + [6]:  # noqa: RUF005
        matrices = rng.normal(size=(8, size, size))
        matrices += matrices.transpose(0, 2, 1)
        basis, rank = np.linalg.qr(rng.normal(size=(size, size)))[0], size // 2
        slack, dual = basis[:, :rank] @ basis[:, :rank].T, basis[:, rank:] @ basis[:, rank:].T
        blocks.append(np.array([np.tensordot(x, matrices, 1) - slack, *matrices]))
        cost += np.tensordot(matrices, dual)
    return cost, blocks, cost @ x


def test_sdplib(data):
    for name, published in json.loads((data / "sdplib/optima.json").read_text()).items():
        result = sdp.solve(sdp.read_sdpa(data / f"sdplib/{name}.dat-s"))
        if isinstance(published, str):
            assert result.status == published
        elif name.startswith("hinf"):
            assert result.usable
            assert result.objective == pytest.approx(published, rel=1e-3)
        else:
            assert result.status == "optimal", name
            last_digit = 1e-4 if name == "gpp100" else 0
            assert result.objective == pytest.approx(published, rel=1e-6, abs=last_digit), name


@pytest.mark.parametrize("backend", sdp.BACKENDS)
@pytest.mark.parametrize("seed", range(8))
def test_planted_optima_and_duals(seed, backend):
    """Full matrices tell apart the ways of packing a triangle."""
    cost, blocks, optimum = planted(seed)
    result = sdp.solve(sdp.Problem.from_matrices(cost, blocks), backend)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    traces = sum(
        np.tensordot(block[1:], dual) for block, dual in zip(blocks, result.dual, strict=True)
    )
    np.testing.assert_allclose(traces, cost, atol=1e-5)


@pytest.mark.parametrize(
    ("data_scale", "cost_scale"), [(1e8, 1e8), (1e8, 1e-8), (1e-8, 1e8), (1e-10, 1e-10)]
)
def test_large_and_small_data(data_scale, cost_scale):
    cost, blocks, optimum = planted(1)
    units = 10.0 ** np.arange(-4, 4)
    scaled = [data_scale * np.append(1, units)[:, None, None] * block for block in blocks]
    result = sdp.solve(sdp.Problem.from_matrices(cost_scale * units * cost, scaled))
    assert result.status == "optimal"
    assert result.objective / cost_scale == pytest.approx(optimum, rel=1e-6)


def test_a_singular_schur_matrix_is_no_obstacle():
    matrix = np.diag([1.0, 5.0])
    twice_and_unused = [[matrix, np.eye(2), np.eye(2), np.zeros((2, 2))]]
    assert sdp.solve(
        sdp.Problem.from_matrices([1, 1, 0], twice_and_unused)
    ).objective == pytest.approx(5)
    assert (
        sdp.solve(sdp.Problem.from_matrices([1, 1, 1], twice_and_unused)).status
        == "dual_infeasible"
    )


@pytest.mark.parametrize("backend", sdp.BACKENDS)
def test_infeasible_and_unbounded(backend):
    empty = sdp.Problem.from_matrices([1.0], [[np.eye(2), np.diag([1.0, -1.0])]])
    assert sdp.solve(empty, backend).status == "primal_infeasible"
    endless = sdp.solve(sdp.Problem.from_matrices([-1.0], [[np.eye(2), np.eye(2)]]), backend)
    assert (endless.status, endless.objective) == ("dual_infeasible", None)


def test_the_iteration_limit_is_a_failure():
    result = sdp.solve(eigenvalue_problem(np.diag([1.0, 5.0])), max_iterations=1)
    assert (result.status, result.objective, result.iterations) == ("failed", None, 1)


def test_too_large_for_the_core_is_refused_with_figures():
    with pytest.raises(InputError, match=r"60,000 rows need .* bytes"):
        sdp.solve(sdp.Problem([1.0], (60_000,), [[1, 0, 0, 0]], [1.0]))
