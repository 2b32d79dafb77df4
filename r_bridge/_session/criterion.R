# AIC (price 2) or BIC (price log n) along a glmnet path, which glmnet itself does not offer.
# The degrees of freedom are the trace of the hat matrix.
function(path, x, y, alpha, price) {
  n <- nrow(x)
  ridges <- (1 - alpha) * path$lambda / sqrt(mean((y - mean(y))^2))
  freedom <- sapply(seq_along(ridges), function(point) {
    used <- path$beta[, point] != 0
    if (alpha == 1 || !any(used)) return(sum(used))
    squares <- svd(scale(x[, used]), 0, 0)$d^2 / (n - 1)
    sum(squares / (squares + ridges[point]))
  })
  variances <- colMeans((y - predict(path, x))^2)
  n * (log(2 * pi * variances) + 1) + price * (freedom + 2)
}
