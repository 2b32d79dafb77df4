# Runs one script in a scope of its own, and leaves the user's session as it was.
# Returns the script's value as plain doubles, with its warnings, its error and its last seed.
function(code, data) {
  users_seed <- globalenv()$.Random.seed
  users_kinds <- RNGkind()
  users_options <- options(warn = 0)
  on.exit({
    options(users_options)
    suppressWarnings(do.call(RNGkind, as.list(users_kinds)))
    if (is.null(users_seed)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", users_seed, envir = globalenv())
    }
  })
  set.seed(NULL, "Mersenne-Twister", "Inversion", "Rejection")

  plain <- function(value) {
    if (is.raw(value) || is.character(value)) value
    else structure(as.double(if (isS4(value)) as.matrix(value) else value), dim = dim(value))
  }
  # Seen from stats, base R comes before anything that the user has defined.
  scope <- list2env(data, parent = asNamespace("stats"))
  outcome <- list(values = list(), warnings = character(), error = character())
  utils::capture.output(tryCatch(
    withCallingHandlers(
      outcome$values <- lapply(eval(parse(text = code), scope), plain),
      warning = function(condition) {
        outcome$warnings <<- union(outcome$warnings, conditionMessage(condition))
        invokeRestart("muffleWarning")
      },
      message = function(condition) invokeRestart("muffleMessage")
    ),
    error = function(condition) outcome$error <<- conditionMessage(condition),
    interrupt = function(condition) outcome$error <<- "Interrupted."
  ))
  c(outcome, list(seed = plain(globalenv()$.Random.seed)))
}
