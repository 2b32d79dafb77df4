# The four models of examples/medeiros_2021.py, one month ahead, for the last `periods` months.
# `target` is a column of `data`, and `marked` the row of the month that has a dummy.
function(data, target, marked, periods, trees, seed) {
  size <- nrow(data) - periods
  by_bic <- function(x, y, ...) HDeconometrics::ic.glmnet(x, y, ...)
  adaptive <- function(x, y) {
    slopes <- coef(by_bic(x, y))[-1]
    by_bic(x, y, penalty.factor = 1 / (abs(slopes) + 1 / sqrt(length(y))))
  }
  forest <- function(x, y, ...) randomForest::randomForest(x, y, ntree = trees, ...)
  models <- list(
    function(x, y, new) predict(by_bic(x, y), new),
    function(x, y, new) predict(adaptive(x, y), new),
    function(x, y, new) predict(forest(x, y, importance = TRUE), new),
    function(x, y, new) {
      kept <- coef(adaptive(x, y))[-1] != 0
      predict(forest(x[, kept, drop = FALSE], y), new[, kept, drop = FALSE])
    }
  )
  sapply(models, function(model) {
    set.seed(seed)
    sapply(size:(nrow(data) - 1), function(origin) {
      window <- data[(origin - size + 1):origin, ]
      lags <- embed(cbind(window, princomp(scale(window))$scores[, 1:4]), 4)
      dates <- (origin - nrow(lags) + 2):origin
      x <- cbind(head(lags, -1), dates == marked)
      model(unname(x), data[dates, target], t(c(lags[nrow(lags), ], 0)))
    })
  })
}
