"""The whole price: cap the claims, then give every level of every factor the credibility it earns.

levels → design and terms → strengths (each k) → solver, joined in `estimator`.
"""
