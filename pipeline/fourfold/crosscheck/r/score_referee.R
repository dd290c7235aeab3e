# The score and likelihood-ratio statistics from their definitions, in base R. Restricted rates come
# from bisecting the likelihood equation, and stratum weights from the paper's own iteration.
# `contrast` is "rd", "rr", "or", "ird", "irr" or "paired".

score_is_ratio <- function(contrast) contrast %in% c("rr", "or", "irr")
score_is_poisson <- function(contrast) contrast %in% c("ird", "irr")

# A quotient in which 0/0 is 0.
score_over <- function(a, b) replace(a / b, a == 0, 0)

# The zeros of `size` falling functions of a log or a logit; infinite where there is none.
score_bisect <- function(f, size) {
  u <- numeric(size)
  for (step in 64 / 2^(0:60)) u <- u + step * sign(f(u))
  replace(u, abs(u) > 127, u[abs(u) > 127] * Inf)
}

# The restricted rates and their complements. An incidence rate has the complement 1.
score_rates <- function(t, contrast, value) {
  x1 <- t$x1
  x2 <- t$x2
  y1 <- t$n1 - x1
  y2 <- t$n2 - x2
  above <- max(value, 0)
  below <- max(-value, 0)
  tiny <- 1e-290
  rates <- switch(contrast,
    rd = function(u) {
      p <- (1 - abs(value)) / (1 + exp(-u))
      q <- (1 - abs(value)) / (1 + exp(u))
      list(p1 = p + above, q1 = q + below, p2 = p + below, q2 = q + above)
    },
    rr = function(u) {
      k <- c(value, 1) / max(value, 1)
      p <- 1 / (1 + exp(-u))
      q <- 1 / (1 + exp(u))
      list(p1 = k[1] * p, q1 = 1 - k[1] + k[1] * q, p2 = k[2] * p, q2 = 1 - k[2] + k[2] * q)
    },
    or = function(u) {
      w <- u + log(value)
      list(p1 = plogis(w), q1 = plogis(-w), p2 = plogis(u), q2 = plogis(-u))
    },
    ird = function(u) list(p1 = exp(u) + above, q1 = 1, p2 = exp(u) + below, q2 = 1),
    irr = function(u) list(p1 = exp(u) * value, q1 = 1, p2 = exp(u), q2 = 1)
  )
  slope <- function(u) {
    r <- rates(u)
    if (contrast == "or") return(x1 * r$q1 + x2 * r$q2 - y1 * r$p1 - y2 * r$p2)
    if (contrast == "rr") return(x1 + x2 - y1 * r$p1 / r$q1 - y2 * r$p2 / r$q2)
    if (contrast == "irr") return(x1 + x2 - t$n1 * r$p1 - t$n2 * r$p2)
    rise <- x1 / (r$p1 + tiny) + x2 / (r$p2 + tiny)
    rise - if (contrast == "ird") t$n1 + t$n2 else y1 / (r$q1 + tiny) + y2 / (r$q2 + tiny)
  }
  rates(score_bisect(slope, length(x1)))
}

# Each stratum's slope of the profile log-likelihood, and its information, on the scale of the
# difference or of the log ratio. The slope is read in the group that is freer to move.
score_efficient <- function(t, contrast, r) {
  group <- function(x, n, p, q) {
    residual <- if (contrast == "irr") x - n * p else x * q - (n - x) * p
    divisor <- switch(contrast, rd = p * q, rr = q, 1)
    list(slope = residual / divisor, variance = score_over(divisor^2, n * p * q))
  }
  one <- group(t$x1, t$n1, r$p1, r$q1)
  two <- group(t$x2, t$n2, r$p2, r$q2)
  variance <- one$variance + two$variance
  slope <- ifelse(one$variance > two$variance, one$slope, -two$slope)
  list(slope = replace(slope, variance == 0, 0), information = 1 / variance)
}

# Each round gives the next log ratio of the groups' variances at the standardised rates.
score_iterated_weights <- function(t, r, multiplier) {
  weights <- function(balance) 1 / (plogis(balance) / t$n1 + plogis(-balance) / t$n2)
  following <- function(balance) {
    w <- weights(balance)
    ratio <- sum(w * r$p1) * sum(w * r$q1) / (multiplier^2 * sum(w * r$p2) * sum(w * r$q2))
    if (is.nan(ratio)) 0 else max(min(log(ratio), 100), -100)
  }
  balance <- 0
  for (round in 1:30) {
    previous <- balance
    balance <- following(balance)
    if (abs(balance - previous) < 1e-13) return(weights(balance))
  }
  # With very unequal groups the iteration creeps, so its fixed point is solved for.
  weights(falling_root(function(balance) following(balance) - balance, -100, 100))
}

score_log_likelihood <- function(t, contrast, r) {
  group <- function(x, n, p, q) {
    if (score_is_poisson(contrast)) return(dpois(x, n * p, log = TRUE))
    dbinom(ifelse(p < q, x, n - x), n, pmin(p, q), log = TRUE)
  }
  sum(group(t$x1, t$n1, r$p1, r$q1), group(t$x2, t$n2, r$p2, r$q2))
}

score_unbiasing <- function(t, contrast) {
  if (score_is_poisson(contrast)) 1 else (t$n1 + t$n2) / (t$n1 + t$n2 - 1)
}

# The skewness-corrected deviate z of one table, which solves z + (z^2 - 1) skewness / 6 = score.
score_skewness_corrected <- function(t, contrast, value, r) {
  n <- c(t$n1, t$n2)
  p <- c(r$p1, r$p2)
  q <- c(r$q1, r$q2)
  if (contrast == "or") {
    if (any(p * q == 0)) return(0)
    weights <- c(1, -1) / (p * q)
    efficient <- score_efficient(t, contrast, r)
    excess <- efficient$slope / efficient$information - (p[1] - p[2]) / sum(n * p * q)
  } else {
    weights <- c(1, if (contrast %in% c("rr", "irr")) -value else -1)
    excess <- sum(weights * c(t$x1, t$x2) / n) - if (score_is_ratio(contrast)) 0 else value
  }
  variance <- sum(weights^2 * p * q / n) * score_unbiasing(t, contrast)
  if (variance == 0) return(score_over(excess, 0))
  third <- sum(weights^3 * p * q * (if (score_is_poisson(contrast)) 1 else q - p) / n^2)
  bend <- third / variance^1.5 / 6
  if (abs(bend) < 1e-14) return(excess / sqrt(variance))
  roots <- Re(polyroot(c(-excess / sqrt(variance) - bend, 1, bend)))
  deviate <- if (bend > 0) max(roots) else min(roots)
  # The bias correction may not carry the deviate past 1 against the uncorrected score.
  if (contrast == "or" && deviate * efficient$slope < 0) max(min(deviate, 1), -1) else deviate
}

score_paired <- function(t, value) {
  pairs <- t$both + t$only1 + t$only2 + t$neither
  gap <- abs(value)
  counts <- if (value > 0) c(t$only2, t$only1) else c(t$only1, t$only2)
  slope <- function(u) {
    rarer <- (1 - gap) * plogis(u) / 2
    sum(counts / c(rarer, rarer + gap)) - 2 * (t$both + t$neither) / ((1 - gap) * plogis(-u))
  }
  discordant_less_gap <- if (gap < 1) (1 - gap) * plogis(score_bisect(slope, 1)) else 0
  variance <- pairs * (discordant_less_gap + gap * (1 - gap))
  score_over(t$only1 - t$only2 - pairs * value, sqrt(variance))
}

# The deviate as a function of the measure's value. `statistic` is "plain", "corrected", "mn", "mh",
# "efficient", "scas" or "lr".
score_deviate <- function(t, contrast, statistic) {
  if (contrast == "paired") return(function(value) score_paired(t, value))
  if (statistic == "lr") return(score_likelihood_ratio(t, contrast))
  unbiasing <- if (statistic %in% c("plain", "corrected")) 1 else score_unbiasing(t, contrast)
  function(value) {
    r <- score_rates(t, contrast, value)
    if (statistic == "scas") return(score_skewness_corrected(t, contrast, value, r))
    if (contrast == "or" || statistic == "efficient") {
      efficient <- score_efficient(t, contrast, r)
      excess <- sum(efficient$slope)
      if (statistic == "corrected") excess <- sign(excess) * max(abs(excess) - 0.5, 0)
      return(score_over(excess, sqrt(sum(efficient$information * unbiasing))))
    }
    multiplier <- if (score_is_ratio(contrast)) value else 1
    excess <- t$x1 / t$n1 - multiplier * (t$x2 / t$n2) - if (score_is_ratio(contrast)) 0 else value
    variance <- r$p1 * r$q1 / t$n1 + multiplier^2 * r$p2 * r$q2 / t$n2
    weights <- t$n1 * t$n2 / (t$n1 + t$n2)
    if (statistic == "mn") weights <- score_iterated_weights(t, r, multiplier)
    score_over(sum(weights * excess), sqrt(sum(weights^2 * variance * unbiasing)))
  }
}

score_likelihood_ratio <- function(t, contrast) {
  if (score_is_uninformative(t, contrast)) return(function(value) 0)
  profile <- function(value) score_log_likelihood(t, contrast, score_rates(t, contrast, value))
  best <- score_estimate(t, contrast, "lr")
  if (score_is_ratio(contrast)) best <- min(max(best, 1e-30), 1e30)
  peak <- profile(best)
  function(value) sign(best - value) * sqrt(2 * max(peak - profile(value), 0))
}

score_is_uninformative <- function(t, contrast) {
  events <- t$x1 + t$x2
  score_is_ratio(contrast) && all(events == 0 | (contrast == "or" & events == t$n1 + t$n2))
}

# The root of a falling function over the range of the measure.
score_root <- function(t, contrast, f) {
  tamed <- function(value) asinh(f(value))
  if (score_is_ratio(contrast)) return(falling_ratio_root(tamed))
  if (contrast == "ird") {
    reach <- 10 * max((t$x1 + 100) / t$n1, (t$x2 + 100) / t$n2)
    return(falling_root(tamed, -reach, reach))
  }
  # The statistics can be 0/0 at -1 and 1 themselves.
  reach <- 1 - 1e-15
  root <- falling_root(tamed, -reach, reach)
  if (abs(root) == reach) sign(root) else root
}

score_estimate <- function(t, contrast, statistic) {
  if (contrast == "paired") return((t$only1 - t$only2) / (t$both + t$only1 + t$only2 + t$neither))
  if (length(t$x1) == 1) {
    rates <- c(t$x1, t$x2) / (c(t$n1, t$n2) - if (contrast == "or") c(t$x1, t$x2) else 0)
    return(if (score_is_ratio(contrast)) rates[1] / rates[2] else rates[1] - rates[2])
  }
  slope <- function(value) sum(score_efficient(t, contrast, score_rates(t, contrast, value))$slope)
  f <- if (statistic %in% c("mn", "mh")) score_deviate(t, contrast, statistic) else slope
  # A stratum with one outcome can put the root on a cusp at no effect, where searches are slow.
  null <- as.numeric(score_is_ratio(contrast))
  nudge <- if (contrast == "ird") 1e-14 / sum(t$n1, t$n2) else 1e-14
  if (f(null - nudge) >= 0 && f(null + nudge) <= 0) null else score_root(t, contrast, f)
}

# Person-time takes the place of the group sizes.
score_counts <- function(t) setNames(t, sub("^t", "n", names(t)))

score_referee_test <- function(t, level, value, side, contrast, statistic) {
  deviate <- score_deviate(score_counts(t), contrast, statistic)(value)
  2 * pnorm(deviate, lower.tail = side == "upper")
}

score_by_definition <- function(t, level, contrast, statistic) {
  t <- score_counts(t)
  deviate <- score_deviate(t, contrast, statistic)
  z <- critical_value(level)
  at_null <- deviate(as.numeric(score_is_ratio(contrast)))
  c(
    estimate = score_estimate(t, contrast, statistic),
    lower = score_root(t, contrast, function(value) deviate(value) - z),
    upper = score_root(t, contrast, function(value) deviate(value) + z),
    statistic = at_null^2, p_value = 2 * pnorm(-abs(at_null))
  )
}
