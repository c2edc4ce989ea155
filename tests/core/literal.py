"""The paper's formulas as written: slow, one group at a time, sharing no code with the core."""

import math
from fractions import Fraction
from statistics import fmean, pvariance


def summarise(claims, method, p, q, rule):
    """m, v_i and n′."""
    ordered, n = sorted(claims), len(claims)
    n_p, n_q = n * Fraction(str(p)), n * Fraction(str(q))
    a, b = math.floor(n_p), math.floor(n_q)
    first, last = (a + 1, n - b) if rule == "interior" else (1, n)

    def x(rank):
        return ordered[min(max(rank, first), last) - 1]

    if method == "trimmed":
        ranks = range(a + 1, n - b + 1)
        double_sum = sum(
            (min(i, j) / n - i * j / n**2) * (x(i + 1) - x(i)) * (x(j + 1) - x(j))
            for i in ranks
            for j in ranks
        )
        return fmean(map(x, ranks)), double_sum * (n / len(ranks)) ** 2, len(ranks)

    clipped = [min(max(claim, x(a + 1)), x(n - b)) for claim in ordered]
    m = fmean(clipped)
    rank = a + 1 if rule == "interior" else math.ceil(n_p)
    big_a, big_b = a**2 / n * (x(rank + 1) - x(rank)), b**2 / n * (x(n - b) - x(n - b - 1))
    h_p = (x(a) + x(a + 1)) / 2 if n_p == a else x(a + 1)
    h_q = (x(n - b) + x(n - b + 1)) / 2 if n_q == b else x(n - b)
    v = pvariance(clipped) + 2 * (m * (big_a - big_b) + big_b * h_q - big_a * h_p)
    v -= (big_a - big_b) ** 2
    v += (big_a**2 / (a / n) if a else 0) + (big_b**2 / (b / n) if b else 0)
    return m, v, n


def credibility_premiums(groups, method, p, q, rule):
    summaries = [summarise(claims, method, p, q, rule) for claims in groups]
    total = sum(kept for _, _, kept in summaries)
    mu = sum(kept * m for m, _, kept in summaries) / total
    v = sum(kept * v_i for _, v_i, kept in summaries) / (total - len(groups))
    a = sum(kept * (m - mu) ** 2 for m, _, kept in summaries) - (len(groups) - 1) * v
    a /= total - sum(kept**2 for _, _, kept in summaries) / total
    zs = [len(claims) / (len(claims) + v / a) if a > 0 else 0 for claims in groups]
    return [z * m + (1 - z) * mu for z, (m, _, _) in zip(zs, summaries, strict=True)]
