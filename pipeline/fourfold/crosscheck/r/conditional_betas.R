# Melded and credible limits from their definition, by adaptive integration over one beta variate.
# A rate travels with its complement, as list(p, q), so that rates near 1 keep their digits.

# The rate whose difference, ratio or odds ratio against the given one is `value`.
beta_matching_rate <- function(rate, value, measure) {
  switch(measure,
    rd = list(p = rate$p + value, q = rate$q - value),
    rr = list(p = rate$p * value, q = rate$q + (1 - value) * rate$p),
    or = list(p = 1 / (1 + rate$q / (value * rate$p)), q = 1 / (1 + value * rate$p / rate$q))
  )
}

beta_opposite <- function(value, measure) if (measure == "rd") -value else 1 / value

beta_rate_at <- function(logit) list(p = plogis(logit), q = plogis(-logit))

beta_below <- function(rate, shapes) {
  low <- rate$p < 0.5
  below <- numeric(length(low))
  below[low] <- pbeta(rate$p[low], shapes[1], shapes[2])
  below[!low] <- pbeta(rate$q[!low], shapes[2], shapes[1], lower.tail = FALSE)
  below
}

# Logits that divide a beta distribution into stretches on which it is smooth.
beta_landmarks <- function(shapes) {
  steps <- c(0.5, 1.5, 3, 6, 12, 25, 50)
  -diff(digamma(shapes)) + sqrt(sum(trigamma(shapes))) * c(-rev(steps), steps)
}

# Gauss-Legendre nodes and weights on [0, 1], by the eigenvalue method of Golub and Welsch (1969).
legendre_rule <- function(points) {
  k <- seq_len(points - 1)
  jacobi <- matrix(0, points, points)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  found <- eigen(jacobi, symmetric = TRUE)
  list(nodes = (1 + found$values) / 2, weights = found$vectors[1, ]^2)
}

delayedAssign("legendre_rules", lapply(c(10, 16), legendre_rule))

# The integral of a positive function over the stretches between `cuts`. Two rules are applied to
# all of them at once, and `integrate` takes those on which the rules differ.
piecewise_integral <- function(f, cuts) {
  from <- cuts[-length(cuts)]
  widths <- cuts[-1] - from
  by_rule <- lapply(legendre_rules, function(rule) {
    heights <- f(from + widths * rep(rule$nodes, each = length(from)))
    widths * c(matrix(heights, length(from)) %*% rule$weights)
  })
  parts <- by_rule[[2]]
  settled <- abs(parts - by_rule[[1]]) <= 1e-13 * sum(parts)
  for (i in which(!settled | is.na(settled))) {
    parts[i] <- integrate(f, cuts[i], cuts[i + 1], rel.tol = 1e-12, abs.tol = 1e-16, stop.on.error = FALSE)$value
  }
  sum(parts)
}

# The probability that the measure of beta variates with these shapes is at most `value`.
beta_contrast_below <- function(first, second, value, measure) {
  matching <- function(rate) beta_matching_rate(rate, value, measure)
  inverse <- function(rate) beta_matching_rate(rate, beta_opposite(value, measure), measure)
  if (first[1] == 0 && (second[2] == 0 || measure != "rd")) return(1)
  if (first[1] == 0) return(beta_below(list(p = 1 + value, q = -value), rev(second)))
  if (second[2] == 0) return(beta_below(matching(beta_rate_at(Inf)), first))
  integrand <- function(logit) {
    rate <- beta_rate_at(logit)
    high <- logit >= 0
    density <- dbeta(pmin.int(rate$p, rate$q), second[1 + high], second[2 - high])
    density * rate$p * rate$q * beta_below(matching(rate), first)
  }
  own <- beta_landmarks(second)
  others <- with(inverse(beta_rate_at(c(-Inf, beta_landmarks(first), Inf))), log(p / q))
  cuts <- c(own, others[which(others > min(own) & others < max(own))])
  piecewise_integral(integrand, sort.int(cuts, method = "quick"))
}

# Twice the tail on one side. `low` and `high` are added to a group's events and non-events.
beta_side_p_value <- function(t, value, side, measure, low, high) {
  one <- c(t$x1, t$n1 - t$x1)
  two <- c(t$x2, t$n2 - t$x2)
  if (side == "lower") return(2 * beta_contrast_below(one + low, two + high, value, measure))
  2 * beta_contrast_below(two + low, one + high, beta_opposite(value, measure), measure)
}

melded_referee_test <- function(t, level, value, side, measure) {
  beta_side_p_value(t, value, side, measure, low = c(0, 1), high = c(1, 0))
}

melded_referee_values <- function(t, level, measure, null = NULL) {
  tails <- if (is.null(null)) {
    # At no effect the melded test is Fisher's.
    c(phyper(t$x2, t$n2, t$n1, t$x1 + t$x2), phyper(t$x1, t$n1, t$n2, t$x1 + t$x2))
  } else {
    vapply(c("lower", "upper"), function(side) melded_referee_test(t, level, null, side, measure), 0) / 2
  }
  c(
    estimate = score_estimate(score_counts(t), measure), p_value = min(2 * tails, 1),
    p_greater = tails[[1]], p_less = tails[[2]]
  )
}

jeffreys_referee <- function(t, level) {
  limit <- function(...) qbeta((1 - level) / 2, t$x + 0.5, t$n - t$x + 0.5, ...)
  c(
    estimate = t$x / t$n,
    lower = if (t$x == 0) 0 else limit(), upper = if (t$x == t$n) 1 else limit(lower.tail = FALSE)
  )
}

credible_referee_test <- function(t, level, value, side, measure) {
  beta_side_p_value(t, value, side, measure, low = 0.5, high = 0.5)
}

# The value of the measure with probability `p` below it.
beta_contrast_quantile <- function(first, second, p, measure) {
  link <- switch(measure, rd = plogis, rr = function(l) plogis(l, log.p = TRUE), or = identity)
  unlink <- if (measure == "rd") identity else exp
  quantile <- function(share, shapes) {
    link(log(qbeta(share, shapes[1], shapes[2]) / qbeta(1 - share, shapes[2], shapes[1])))
  }
  # Each variate's own quantiles bracket the root.
  ends <- vapply(c(p / 2, sqrt(p)), function(q) quantile(q, first) - quantile(1 - q, second), 0)
  # As a normal deviate the probability is nearly linear, which halves the search.
  excess <- function(value) {
    below <- beta_contrast_below(first, second, unlink(value), measure)
    qnorm(min(max(below, 1e-300), 1 - 1e-16)) - qnorm(p)
  }
  unlink(uniroot(excess, ends, tol = 1e-13 * diff(ends), extendInt = "upX")$root)
}

credible_referee_interval <- function(t, level, measure) {
  first <- c(t$x1, t$n1 - t$x1) + 0.5
  second <- c(t$x2, t$n2 - t$x2) + 0.5
  tail <- (1 - level) / 2
  c(
    estimate = beta_contrast_quantile(first, second, 0.5, measure),
    lower = beta_contrast_quantile(first, second, tail, measure),
    upper = beta_opposite(beta_contrast_quantile(second, first, tail, measure), measure)
  )
}
