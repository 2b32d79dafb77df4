# Direct forecasts from every origin: for each horizon a matrix with a column for each model.
# A model is a function(x, y, new_x, seed); one with `own_lags` above 0 sees only those lags of y.
function(x, y, models, own_lags, horizons, target, window, window_size, x_lags, y_lags, seeds) {
  n <- length(y)
  lagged <- function(series, lags) {
    shifted <- lapply(lags, function(k) as.matrix(series)[c(rep(NA, k), seq_len(n - k)), ])
    matrix(as.double(unlist(shifted)), n)
  }
  predictors <- cbind(lagged(x, 0:x_lags), lagged(y, seq_len(y_lags) - 1))
  colnames(predictors) <- sprintf("v%d", seq_len(ncol(predictors)))
  designs <- lapply(own_lags, function(p) if (p > 0) lagged(y, seq_len(p) - 1) else predictors)
  combine <- switch(target, sum = sum, mean = mean, point = function(path) path[length(path)])
  origins <- window_size:n

  lapply(seq_along(horizons), function(place) {
    h <- horizons[place]
    outcomes <- sapply(seq_len(n), function(t) combine(y[t + seq_len(h)]))
    do.call(rbind, lapply(seq_along(origins), function(step) {
      origin <- origins[step]
      known <- (if (window == "rolling") step else 1):(origin - h)
      mapply(function(model, design) {
        rows <- known[complete.cases(design[known, ])]
        new_x <- design[origin, , drop = FALSE]
        model(design[rows, , drop = FALSE], outcomes[rows], new_x, seeds[step, place])
      }, models, designs)
    }))
  })
}
