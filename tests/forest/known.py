"""The sample on which R's known answers were taken."""

import econforest as ef

_STREAM = ef.RStream(1)
X = _STREAM.rnorm(1200).reshape(10, 120).T.copy()
Y = X[:, 0] - X[:, 1] / 2 + _STREAM.rnorm(120)
