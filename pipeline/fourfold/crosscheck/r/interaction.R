# The test of interaction over the levels of a subgroup, each of which may have strata.
# `t` holds every level's strata, `of` the level of each, and `shown` each level's estimate.
score_interaction <- function(t, of, shown, contrast) {
  ratio <- score_is_ratio(contrast)
  levels <- lapply(seq_along(shown), function(i) score_kinds(score_counts(lapply(t, `[`, of == i))))
  informative <- vapply(levels, function(level) {
    events <- level$x1 + level$x2
    !ratio || any(events > 0 & (contrast != "or" | events < level$n1 + level$n2))
  }, NA)
  levels <- levels[informative]
  link <- if (ratio) log else identity
  unlink <- if (ratio) exp else identity
  stratified <- vapply(levels, function(level) sum(level$copies) > 1, NA)
  fits <- lapply(if (contrast == "or") "mn" else c("mn", "mh"), function(statistic) {
    zeros <- vapply(levels, score_estimate, 0, contrast, statistic)
    gaps <- link(shown[informative]) - link(zeros)
    list(statistic = statistic, zeros = zeros, gaps = ifelse(stratified & is.finite(gaps), gaps, 0))
  })
  # The score whose weights come nearest to the estimates shown is centred on them.
  fit <- fits[[which.min(vapply(fits, function(fit) sum(abs(fit$gaps)), 0))]]
  total <- function(value) {
    values <- unlink(link(value) - fit$gaps)
    if (contrast == "rd") values <- pmin(pmax(values, 1e-15 - 1), 1 - 1e-15)
    deviate <- function(i) score_statistic(levels[[i]], contrast, fit$statistic, values[i])
    sum(vapply(seq_along(levels), deviate, 0)^2)
  }
  score_minimum(total, unlink(link(fit$zeros) + fit$gaps), contrast)
}
