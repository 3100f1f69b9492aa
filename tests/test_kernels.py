import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform
from sklearn.metrics.pairwise import rbf_kernel

import rsp_fast as rsp
from rsp_fast.kernels import gaussian_kernel, mds_kernel, sigmoid_kernel

POINTS = np.random.default_rng(0).normal(size=(300, 3))
DISTANCES = squareform(pdist(POINTS))
STAR = np.array([[0, 1, 1, 1], [1, 0, 2, 2], [1, 2, 0, 2], [1, 2, 2, 0]])
KERNELS = [mds_kernel, gaussian_kernel, lambda matrix: sigmoid_kernel(matrix, 2)]


def test_mds_kernel_recovers_centred_inner_products():
    centred = POINTS - POINTS.mean(axis=0)
    for kernel in mds_kernel(DISTANCES), mds_kernel(DISTANCES**2, power=1):
        np.testing.assert_allclose(kernel, centred @ centred.T, atol=1e-12)
        assert (kernel == kernel.T).all()


def test_psd_removes_only_the_negative_eigenvalues():
    plain = np.linalg.eigvalsh(mds_kernel(STAR))
    assert plain[0] < -0.1
    clipped = np.linalg.eigvalsh(mds_kernel(STAR, psd=True))
    np.testing.assert_allclose(clipped, plain.clip(0), atol=1e-12)


def test_gaussian_kernel_matches_scikit_learn():
    np.testing.assert_allclose(gaussian_kernel(DISTANCES, 2), rbf_kernel(POINTS, gamma=1 / 8))
    width = np.median(pdist(POINTS))
    np.testing.assert_allclose(gaussian_kernel(DISTANCES), gaussian_kernel(DISTANCES, width))


def test_gaussian_kernel_gives_an_unreachable_pair_zero():
    distances = [[0, 3, np.inf], [3, 0, np.inf], [np.inf, np.inf, 0]]
    near = np.exp(-0.5)
    np.testing.assert_allclose(gaussian_kernel(distances), [[1, near, 0], [near, 1, 0], [0, 0, 1]])


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_sigmoid_kernel_ignores_the_unit(scale):
    kernel = POINTS @ POINTS.T
    expected = 1 / (1 + np.exp(-3 * kernel / kernel.std()))
    np.testing.assert_allclose(sigmoid_kernel(scale * kernel, 3), expected)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [0, 1, 3])
def test_matrices_without_spread_give_finite_kernels(kernel, n):
    result = kernel(np.zeros((n, n)))
    assert result.shape == (n, n)
    assert np.isfinite(result).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_input_is_kept_and_may_be_lazy(kernel):
    lazy = rsp.pairwise(STAR, 1.0)
    distances = np.asarray(lazy)
    distances.flags.writeable = False
    np.testing.assert_array_equal(kernel(distances), kernel(lazy))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mds_kernel([[0, np.inf], [np.inf, 0]]), r"D\[0, 1\] is inf.*largest_component"),
        (lambda: sigmoid_kernel([[0, 1], [-np.inf, 0]], 1), r"K\[1, 0\] is -inf"),
        (lambda: gaussian_kernel([[0, 1], [np.nan, 0]]), r"D\[1, 0\] is nan"),
        (lambda: mds_kernel([[0, -1], [-1, 0]]), "negative"),
        (lambda: mds_kernel([[0, 1], [2, 0]]), "symmetric"),
        (lambda: mds_kernel(np.zeros((2, 3))), "square"),
        (lambda: mds_kernel(csr_array(STAR)), "dense"),
        (lambda: mds_kernel(STAR * 1j), "real numbers"),
        (lambda: mds_kernel(STAR * 1e200), "overflows"),
        (lambda: mds_kernel(STAR, power=0), "power"),
        (lambda: gaussian_kernel(STAR, 0), "sigma"),
        (lambda: sigmoid_kernel(STAR, -1), "a must"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_mask_is_not_ignored():
    with pytest.raises(ValueError, match="D has masked entries"):
        gaussian_kernel(np.ma.masked_equal([[0, -9], [-9, 0]], -9))
