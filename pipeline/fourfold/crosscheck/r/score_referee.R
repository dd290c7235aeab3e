# The score and likelihood-ratio statistics from their definitions, in base R, for many tables at
# once. score_model.R has the restricted fit, and describes the arguments.

# The paper's own iteration. Each round gives the next log ratio of the groups' variances at the
# standardised rates.
score_iterated_weights <- function(t, r, multiplier) {
  weights <- function(balance) 1 / (plogis(balance) / t$n1 + plogis(-balance) / t$n2)
  following <- function(balance) {
    w <- weights(balance)
    ratio <- score_sum(t, w * r$p1) * score_sum(t, w * r$q1) /
      (multiplier^2 * score_sum(t, w * r$p2) * score_sum(t, w * r$q2))
    pmax.int(pmin.int(replace(log(ratio), is.nan(ratio), 0), 100), -100)
  }
  balance <- numeric(nrow(t$n1))
  for (round in 1:30) {
    previous <- balance
    balance <- following(balance)
    if (all(abs(balance - previous) < 1e-13)) return(weights(balance))
  }
  # With very unequal groups the iteration creeps, so its fixed point is solved for.
  weights(score_bisect(function(balance) following(balance) - balance, balance))
}

score_unbiasing <- function(t, contrast) {
  if (score_is_poisson(contrast)) 1 else (t$n1 + t$n2) / (t$n1 + t$n2 - 1)
}

# The skewness-corrected deviate z without strata, which solves z + (z^2 - 1) skewness / 6 = score.
score_skewness_corrected <- function(t, contrast, value, r) {
  n <- cbind(t$n1, t$n2)
  p <- cbind(r$p1, r$p2)
  q <- if (score_is_poisson(contrast)) 1 else cbind(r$q1, r$q2)
  if (contrast == "or") {
    weights <- cbind(1 / (r$p1 * r$q1), -1 / (r$p2 * r$q2))
    efficient <- score_efficient(t, contrast, r)
    excess <- c(efficient$slope / efficient$information - (r$p1 - r$p2) / rowSums(n * p * q))
  } else {
    weights <- cbind(1, if (score_is_ratio(contrast)) -value else 0 * value - 1)
    excess <- rowSums(weights * cbind(t$x1, t$x2) / n) - if (score_is_ratio(contrast)) 0 else value
  }
  variance <- rowSums(weights^2 * p * q / n) * c(score_unbiasing(t, contrast))
  third <- rowSums(weights^3 * p * q * (if (score_is_poisson(contrast)) 1 else q - p) / n^2)
  bend <- third / variance^1.5 / 6
  shifted <- excess / sqrt(variance) + bend
  discriminant <- 1 + 4 * bend * shifted
  # Where the parabola never reaches the score, its vertex is taken.
  deviate <- ifelse(discriminant < 0, -0.5 / bend, 2 * shifted / (1 + sqrt(abs(discriminant))))
  if (contrast != "or") return(ifelse(variance == 0, score_over(excess, 0), deviate))
  # The bias correction may not carry the deviate past 1 against the uncorrected score.
  deviate <- ifelse(deviate * c(efficient$slope) < 0, pmax(pmin(deviate, 1), -1), deviate)
  replace(deviate, rowSums(p * q == 0) > 0, 0)
}

score_paired <- function(t, value) {
  t <- lapply(t, c)
  pairs <- t$both + t$only1 + t$only2 + t$neither
  gap <- abs(value)
  fewer <- ifelse(value > 0, t$only2, t$only1)
  slope <- function(u) {
    rarer <- (1 - gap) * plogis(u) / 2
    fewer / rarer + (t$only1 + t$only2 - fewer) / (rarer + gap) -
      2 * (t$both + t$neither) / ((1 - gap) * plogis(-u))
  }
  discordant_less_gap <- ifelse(gap < 1, (1 - gap) * plogis(score_bisect(slope, gap)), 0)
  variance <- pairs * (discordant_less_gap + gap * (1 - gap))
  score_over(t$only1 - t$only2 - pairs * value, sqrt(variance))
}

# Each table's deviate at its `value`. `statistic` is "plain", "corrected", "mn", "mh", "efficient"
# or "scas".
score_statistic <- function(t, contrast, statistic, value) {
  if (contrast == "paired") return(score_paired(t, value))
  unbiasing <- if (statistic %in% c("plain", "corrected")) 1 else score_unbiasing(t, contrast)
  r <- score_rates(t, contrast, value)
  if (statistic == "scas") return(score_skewness_corrected(t, contrast, value, r))
  if (contrast == "or" || statistic == "efficient") {
    efficient <- score_efficient(t, contrast, r)
    excess <- score_sum(t, efficient$slope)
    if (statistic == "corrected") excess <- sign(excess) * pmax(abs(excess) - 0.5, 0)
    return(score_over(excess, sqrt(score_sum(t, efficient$information * unbiasing))))
  }
  multiplier <- if (score_is_ratio(contrast)) value else 1
  excess <- t$x1 / t$n1 - multiplier * (t$x2 / t$n2) - if (score_is_ratio(contrast)) 0 else value
  variance <- r$p1 * r$q1 / t$n1 + multiplier^2 * r$p2 * r$q2 / t$n2
  weights <- t$n1 * t$n2 / (t$n1 + t$n2)
  if (statistic == "mn" && ncol(weights) > 1) weights <- score_iterated_weights(t, r, multiplier)
  score_over(score_sum(t, weights * excess), sqrt(score_sum(t, weights^2 * variance * unbiasing)))
}

# The deviate as a function of values of the measure, and of the table that each is for.
score_deviate <- function(t, contrast, statistic) {
  if (statistic == "lr") return(score_likelihood_ratio(t, contrast))
  function(value, rows) score_statistic(score_rows(t, rows), contrast, statistic, value)
}

score_likelihood_ratio <- function(t, contrast) {
  events <- t$x1 + t$x2
  informative <- events > 0 & (contrast != "or" | events < t$n1 + t$n2)
  flat <- score_is_ratio(contrast) & rowSums(informative) == 0
  best <- replace(score_estimate(t, contrast, "lr"), flat, 1)
  if (score_is_ratio(contrast)) best <- pmin(pmax(best, 1e-30), 1e30)
  peak <- score_log_likelihood(t, contrast, best)
  function(value, rows) {
    fall <- peak[rows] - score_log_likelihood(score_rows(t, rows), contrast, value)
    replace(sign(best[rows] - value) * sqrt(2 * pmax(fall, 0)), flat[rows], 0)
  }
}

# Where a falling function f(value, rows) meets each target, over the range of the measure. The
# result has a row per table and a column per target.
score_solve <- function(t, contrast, f, targets) {
  tables <- nrow(t[[1]])
  owner <- rep(seq_len(tables), length(targets))
  target <- rep(targets, each = tables)
  unlink <- if (score_is_ratio(contrast)) exp else identity
  reach <- if (contrast == "ird") {
    10 * apply(cbind((t$x1 + 100) / t$n1, (t$x2 + 100) / t$n2), 1, max)[owner]
  } else {
    # The statistics can be 0/0 at -1 and 1 themselves.
    rep(if (score_is_ratio(contrast)) 40 else 1 - 1e-15, length(owner))
  }
  tamed <- function(x, rows) pmin.int(pmax.int(asinh(f(unlink(x), owner[rows]) - target[rows]), -800), 800)
  root <- score_roots(tamed, reach)
  ends <- if (contrast != "ird") which(abs(root) == reach)
  root[ends] <- sign(root[ends]) * if (score_is_ratio(contrast)) Inf else 1
  matrix(unlink(root), tables)
}

score_estimate <- function(t, contrast, statistic) {
  if (contrast == "paired") return(c((t$only1 - t$only2) / (t$both + t$only1 + t$only2 + t$neither)))
  if (ncol(t$x1) == 1) {
    rate <- function(x, n) c(x / (n - if (contrast == "or") x else 0))
    contrasted <- if (score_is_ratio(contrast)) `/` else `-`
    return(contrasted(rate(t$x1, t$n1), rate(t$x2, t$n2)))
  }
  slope <- function(value, rows) {
    t <- score_rows(t, rows)
    score_sum(t, score_efficient(t, contrast, score_rates(t, contrast, value))$slope)
  }
  f <- if (statistic %in% c("mn", "mh")) score_deviate(t, contrast, statistic) else slope
  # A stratum with one outcome can put the root on a cusp at no effect, where searches are slow.
  null <- as.numeric(score_is_ratio(contrast))
  nudge <- if (contrast == "ird") 1e-14 / score_sum(t, t$n1 + t$n2) else 1e-14
  around <- f(null + c(-nudge, nudge), c(1, 1))
  if (around[1] >= 0 && around[2] <= 0) null else c(score_solve(t, contrast, f, 0))
}

score_referee_test <- function(t, level, value, side, contrast, statistic) {
  deviate <- score_deviate(score_kinds(score_counts(t)), contrast, statistic)(value, 1)
  2 * pnorm(deviate, lower.tail = side == "upper")
}

score_by_definition <- function(t, level, contrast, statistic, null = NULL) {
  t <- score_kinds(score_counts(t))
  deviate <- score_deviate(t, contrast, statistic)
  if (!is.null(null)) return(drop(normal_tests(deviate(null, 1))))
  tables <- seq_len(nrow(t[[1]]))
  limits <- score_solve(t, contrast, deviate, c(1, -1) * critical_value(level))
  drop(cbind(
    estimate = score_estimate(t, contrast, statistic), lower = limits[, 1], upper = limits[, 2],
    normal_tests(deviate(0 * tables + score_is_ratio(contrast), tables))
  ))
}
