# A full-depth forest at each origin, on the `rows` months before it.
function(x, y, rows, trees, seed) {
  sapply((rows + 1):nrow(x), function(origin) {
    window <- (origin - rows):(origin - 1)
    fit <- ranger::ranger(
      x = x[window, ], y = y[window + 1], num.trees = trees, mtry = ceiling(ncol(x) / 3),
      oob.error = FALSE, seed = seed, num.threads = 1, verbose = FALSE
    )
    predict(fit, x[origin, , drop = FALSE], num.threads = 1)$predictions
  })
}
