# One proportion, one rate and several groups. Limits are solved for, never taken from a formula.

# The deviate z of Gart and Nam's equation z + skewness (z^2 - 1) / 6 = score, on its rising branch.
skewness_corrected_deviate <- function(score, skewness) {
  if (!is.finite(score) || skewness == 0) return(score)
  turn <- -3 / skewness
  reach <- 2 * abs(score) + 2
  ends <- if (skewness > 0) c(max(turn, -reach), reach) else c(-reach, min(turn, reach))
  falling_root(function(z) score - z - skewness * (z^2 - 1) / 6, ends[1], ends[2])
}

from_two_tails <- function(greater, less) {
  c(p_value = min(1, 2 * greater, 2 * less), p_greater = greater, p_less = less)
}

# A count's excess, corrected for continuity. Each tail takes in the observed count.
continuity_corrected_tests <- function(excess, deviation, correction) {
  c(
    normal_tests(max(abs(excess) - correction, 0) / deviation)[1, c("statistic", "df", "p_value")],
    p_greater = pnorm((correction - excess) / deviation),
    p_less = pnorm((correction + excess) / deviation)
  )
}

one_group_tests <- function(t, value, method) {
  x <- t$x
  is_rate <- startsWith(method, "rate.")
  mean <- value * if (is_rate) t$t else t$n
  deviation <- sqrt(if (is_rate) mean else mean * (1 - value))
  tilt <- if (is_rate) 1 else 1 - 2 * value
  poisson <- function(share) {
    observed <- share * dpois(x, mean)
    from_two_tails(ppois(x, mean, lower.tail = FALSE) + observed, ppois(x - 1, mean) + observed)
  }
  switch(method,
    rate.garwood = poisson(1),
    rate.midp = poisson(0.5),
    rate.jeffreys = from_two_tails(pgamma(mean, x + 0.5), pgamma(mean, x + 0.5, lower.tail = FALSE)),
    rate.score = normal_tests((x - mean) / deviation)[1, ],
    rate.scas = ,
    prop.scas = normal_tests(skewness_corrected_deviate((x - mean) / deviation, tilt / deviation))[1, ],
    prop.wilson_cc = continuity_corrected_tests(x - mean, deviation, 0.5)
  )
}

one_group_test <- function(t, level, value, side, method) {
  2 * one_group_tests(t, value, method)[[if (side == "lower") "p_greater" else "p_less"]]
}

one_group_by_definition <- function(t, level, method, null = NULL) {
  if (!is.null(null)) return(one_group_tests(t, null, method))
  is_rate <- startsWith(method, "rate.")
  from_ratio <- if (is_rate) function(mean) mean / t$t else function(odds) 1 / (1 + 1 / odds)
  limit <- function(side, sign) {
    gap <- function(ratio) sign * (one_group_test(t, level, from_ratio(ratio), side, method) - 1 + level)
    from_ratio(falling_ratio_root(gap, 35))
  }
  c(
    estimate = t$x / if (is_rate) t$t else t$n,
    lower = if (t$x == 0) 0 else limit("lower", -1),
    upper = if (!is_rate && t$x == t$n) 1 else limit("upper", 1)
  )
}

one_rate_stats <- function(t, level, method, null = NULL) {
  if (is.null(null)) {
    # Its p-value is not wanted, and is slow at a null rate that is far from the estimate.
    test <- stats::poisson.test(t$x, t$t, max(t$x, 1) / t$t, conf.level = level)
    return(htest_values(test)[c("estimate", "lower", "upper")])
  }
  tail <- function(side) stats::poisson.test(t$x, t$t, null, side)$p.value
  from_two_tails(tail("greater"), tail("less"))
}

one_rate_exactci <- function(t, level, method) {
  htest_values(exactci::poisson.exact(t$x, t$t, conf.level = level, midp = TRUE))
}

one_group_ratesci <- function(t, level, method) {
  is_rate <- startsWith(method, "rate.")
  arguments <- list(t$x, if (is_rate) t$t else t$n, level = level, distrib = if (is_rate) "poi" else "bin")
  fit <- switch(method,
    rate.jeffreys = do.call(ratesci::jeffreysci, arguments),
    rate.score = do.call(ratesci::scoreci, c(arguments, contrast = "p", skew = FALSE, precis = 12)),
    do.call(ratesci::scaspci, arguments)
  )
  limits_of_ratesci(fit)
}

limits_of_ratesci <- function(fit, row = 1) {
  estimates <- if (is.list(fit)) fit$estimates else fit
  c(lower = estimates[[row, "lower"]], upper = estimates[[row, "upper"]])
}

# prop.test caps its correction at the distance from the null count, so the null is put far away.
one_proportion_corrected <- function(t, level, method) {
  far <- if (2 * t$x > t$n) 1e-9 else 1 - 1e-9
  htest_values(stats::prop.test(t$x, t$n, far, conf.level = level))
}

# binom.test's own two-sided p-value ranks the counts by probability, and is another test.
target_binom_test <- function(t, level, null = 0.5) {
  tail <- function(side) stats::binom.test(t$x, t$n, null, side)$p.value
  from_two_tails(tail("greater"), tail("less"))
}

target_prop_test <- function(t, level, null = 0.5) {
  with_one_sided_p_values(function(side) stats::prop.test(t$x, t$n, null, side, correct = FALSE))
}

groups_chisq_test <- function(t, level) {
  htest_values(stats::chisq.test(cbind(t$x, t$n - t$x), correct = FALSE))
}

groups_scores <- function(t) if (is.null(t$score)) seq_along(t$x) else t$score

groups_trend_test <- function(t, level) {
  htest_values(stats::prop.trend.test(t$x, t$n, groups_scores(t)))
}

# The deviate is the root of N times the correlation of score and outcome over the subjects.
groups_trend_by_definition <- function(t, level) {
  cells <- cbind(rep(groups_scores(t), 2), rep(1:0, each = length(t$x)))
  correlation <- stats::cov.wt(cells, c(t$x, t$n - t$x), cor = TRUE)$cor[1, 2]
  normal_tests(sqrt(sum(t$n)) * correlation)[1, ]
}
