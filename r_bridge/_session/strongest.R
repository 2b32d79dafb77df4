# The `count` largest standardised slopes at the first point of a path that has so many,
# or else at the last of its fullest points.
function(path, x, count) {
  slopes <- as.matrix(coef(path))[-1, , drop = FALSE] * apply(x, 2, sd)
  sizes <- colSums(slopes != 0)
  point <- c(which(sizes >= count), max(which(sizes == max(sizes))))[1]
  order(-abs(slopes[, point]))[seq_len(min(count, sizes[point]))]
}
