# The minimum chi-square test of homogeneity from its definition, in base R.

score_minimum <- function(total, estimates, contrast) {
  df <- length(estimates) - 1
  if (df < 1) return(c(statistic = NA, df = NA, p_value = NA))
  least <- 0
  if (min(estimates) < max(estimates)) {
    ratio <- score_is_ratio(contrast)
    at <- function(u) total(if (ratio) exp(u) else u)
    ends <- if (ratio) pmin(pmax(log(range(estimates)), -30), 30) else range(estimates)
    # The sum need not have a single dip, so each dip of a scan is refined.
    scan <- seq(ends[1], ends[2], length.out = 33)
    sums <- vapply(scan, at, 0)
    dips <- which(sums < c(Inf, head(sums, -1)) & sums <= c(sums[-1], Inf))
    refined <- vapply(dips, function(i) {
      around <- scan[pmin(pmax(i + c(-1, 1), 1), length(scan))]
      optimize(at, around, tol = 1e-10 * diff(around))$objective
    }, 0)
    least <- min(sums, at(0), refined)
  }
  c(statistic = least, df = df, p_value = pchisq(least, df, lower.tail = FALSE))
}

score_homogeneity <- function(t, level, contrast) {
  if (score_is_poisson(contrast)) t[c("n1", "n2")] <- t[c("t1", "t2")]
  odds <- contrast == "or"
  p1 <- t$x1 / (t$n1 - odds * t$x1)
  p2 <- t$x2 / (t$n2 - odds * t$x2)
  estimates <- if (score_is_ratio(contrast)) p1 / p2 else p1 - p2
  t <- score_kinds(score_counts(lapply(t[c("x1", "n1", "x2", "n2")], `[`, !is.nan(estimates))))
  total <- function(value) {
    r <- score_rates(t, contrast, value)
    pearson <- function(x, n, p, q) {
      residual <- if (score_is_poisson(contrast)) x - n * p else x * q - (n - x) * p
      score_over(residual^2, n * p * q)
    }
    # At the restricted fit, the score chi-square is Pearson's.
    terms <- pearson(t$x1, t$n1, r$p1, r$q1) + pearson(t$x2, t$n2, r$p2, r$q2)
    score_sum(t, terms / score_unbiasing(t, contrast))
  }
  score_minimum(total, estimates[!is.nan(estimates)], contrast)
}
