"""One planning problem, in the terms that evaluators, encodings and searches share.

It offers the `horizon.Horizon`, a population of `candidates.Plans`, the `ranking.Judge` that orders
them, the `guide.Guide` that a search starts from, and the `effort.Effort` that it may spend.
"""
