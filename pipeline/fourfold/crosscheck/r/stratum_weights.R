# Score intervals with fixed stratum weights, and closed formulas for a common effect.

# From a deviate that is positive when group 1 is higher; Student's t if `df` is finite.
weights_p_values <- function(deviate, df = Inf) {
  c(
    statistic = deviate^2, df = if (is.finite(df)) df else 1, p_value = 2 * pt(-abs(deviate), df),
    p_greater = pt(-deviate, df), p_less = pt(deviate, df)
  )
}

weights_of <- function(t, weights) {
  size <- t$n1 + t$n2
  switch(weights, size = size, equal = rep(1, length(size)), mh = t$n1 * t$n2 / size)
}

# Each stratum's weighted contrast at `value`: its excess, bias, variance and third moment.
weights_moments <- function(t, contrast, weights, value) {
  r <- score_rates(t, contrast, value)
  if (contrast == "or") {
    efficient <- score_efficient(t, contrast, r)
    information <- efficient$information
    a <- score_over(information, r$p1 * r$q1)
    b <- score_over(information, r$p2 * r$q2)
    excess <- efficient$slope
    bias <- score_over(information * (r$p1 - r$p2), t$n1 * r$p1 * r$q1 + t$n2 * r$p2 * r$q2)
  } else {
    a <- weights_of(t, weights)
    b <- if (score_is_ratio(contrast)) a * value else a
    excess <- a * t$x1 / t$n1 - b * t$x2 / t$n2 - if (score_is_ratio(contrast)) 0 else a * value
    bias <- 0 * excess
  }
  third <- function(p, q, n) p * q * (if (score_is_poisson(contrast)) 1 else q - p) / n^2
  variance <- a^2 * r$p1 * r$q1 / t$n1 + b^2 * r$p2 * r$q2 / t$n2
  list(
    excess = score_sum(t, excess), bias = score_sum(t, bias),
    variance = score_sum(t, variance * score_unbiasing(t, contrast)),
    third = score_sum(t, a^3 * third(r$p1, r$q1, t$n1) - b^3 * third(r$p2, r$q2, t$n2))
  )
}

weights_score_deviate <- function(t, contrast, weights, skew, value) {
  m <- weights_moments(t, contrast, weights, value)
  if (!skew || m$variance == 0) return(score_over(m$excess, sqrt(m$variance)))
  score <- (m$excess - m$bias) / sqrt(m$variance)
  bend <- m$third / m$variance^1.5 / 6
  deviate <- if (abs(bend) < 1e-14) {
    score
  } else if (4 * bend * (score + bend) < -1) {
    2 * (score + bend)
  } else {
    roots <- Re(polyroot(c(-score - bend, 1, bend)))
    if (bend > 0) max(roots) else min(roots)
  }
  at_an_end <- all(t$x1 == t$n1 | t$x2 == 0) || all(t$x1 == 0 | t$x2 == t$n2)
  limited <- deviate * m$excess < 0 && (contrast != "or" || at_an_end)
  if (limited) max(min(deviate, 1), -1) else deviate
}

weights_score_test <- function(t, level, value, side, contrast, weights, skew) {
  deviate <- weights_score_deviate(score_kinds(score_counts(t)), contrast, weights, skew, value)
  2 * pnorm(deviate, lower.tail = side == "upper")
}

weights_score_by_definition <- function(t, level, contrast, weights, skew, null = NULL) {
  t <- score_kinds(score_counts(t))
  deviate <- function(value) weights_score_deviate(t, contrast, weights, skew, value)
  if (!is.null(null)) return(weights_p_values(deviate(null)))
  each <- function(values, rows) vapply(values, deviate, 0)
  limits <- score_solve(t, contrast, each, c(1, -1) * critical_value(level))
  estimate <- if (contrast == "or") {
    score_estimate(t, contrast, "plain")
  } else {
    w <- weights_of(t, weights)
    rates <- c(score_sum(t, w * t$x1 / t$n1), score_sum(t, w * t$x2 / t$n2)) / score_sum(t, w)
    if (score_is_ratio(contrast)) rates[1] / rates[2] else rates[1] - rates[2]
  }
  c(
    estimate = estimate, lower = limits[1], upper = limits[2],
    weights_p_values(deviate(as.numeric(score_is_ratio(contrast))))
  )
}

weights_score_ratesci <- function(t, level, contrast, weights, skew) {
  t <- lapply(score_counts(t), c)
  # Its precision is absolute, and it can hang on tiny rates, so time goes in a unit that suits it.
  unit <- if (contrast == "ird") sum(t$n1, t$n2) / sum(t$x1, t$x2, 1) else 1
  arguments <- list(
    t$x1, t$n1 / unit, t$x2, t$n2 / unit,
    distrib = if (score_is_poisson(contrast)) "poi" else "bin",
    contrast = toupper(sub("^i", "", contrast)), level = level, skew = skew, or_bias = skew,
    stratified = length(t$x1) > 1, precis = 10, warn = FALSE
  )
  weighting <- switch(weights,
    mh = list(weighting = "MH"), information = list(weighting = "INV"),
    list(wt = weights_of(t, weights))
  )
  answer <- do.call(ratesci::scoreci, c(arguments, weighting))
  values <- c(
    answer$estimates[1, c("est", "lower", "upper")] / unit,
    answer$pval[1, c("chisq", "pval2sided", "pval_right", "pval_left")]
  )
  setNames(values, c("estimate", "lower", "upper", "statistic", "p_value", "p_greater", "p_less"))
}

# The estimate, on the log scale for a ratio, and its variance.
weights_normal <- function(t, level, method) {
  t <- lapply(score_counts(t), c)
  size <- t$n1 + t$n2
  p1 <- t$x1 / t$n1
  p2 <- t$x2 / t$n2
  d <- p1 - p2
  v <- p1 * (1 - p1) / t$n1 + p2 * (1 - p2) / t$n2
  mean_with <- function(w, d, v) c(sum(w * d) / sum(w), sum(w^2 * v) / sum(w)^2)
  switch(method,
    rd.mh_greenland_robins = mean_with(weights_of(t, "mh"), d, v),
    ird.mh = mean_with(weights_of(t, "mh"), d, p1 / t$n1 + p2 / t$n2),
    rd.minimum_risk = {
      if (length(d) == 1) return(c(d, v))
      # Mehrotra and Railkar's alpha and beta.
      alpha <- d * sum(1 / v) - sum(d / v)
      beta <- (1 + alpha * weighted.mean(d, size)) / v
      w <- (beta - alpha / v * sum(d * beta) / (sum(1 / v) + sum(alpha * d / v))) / sum(1 / v)
      mean_with(w, d, v)
    },
    rd.summary_score = {
      first <- score_alike(t)
      kinds <- score_rows(lapply(t, cbind), unique(first))
      limits <- score_solve(kinds, "rd", score_deviate(kinds, "rd", "mn"), c(1, -1) * critical_value(level))
      limits <- limits[match(first, unique(first)), , drop = FALSE]
      v <- ((limits[, 2] - limits[, 1]) / (2 * critical_value(level)))^2
      mean_with(1 / v, rowMeans(limits), v)
    },
    or.peto = {
      share <- (t$x1 + t$x2) / size
      information <- sum(t$n1 * t$n2 * share * (1 - share) / (size - 1))
      c(sum(t$x1 - t$n1 * share), 1) / information
    }
  )
}

weights_wald <- function(t, level, method) {
  normal <- weights_normal(t, level, method)
  se <- sqrt(normal[2])
  values <- normal[1] + c(estimate = 0, lower = -1, upper = 1) * critical_value(level) * se
  if (method == "or.peto") values <- exp(values)
  if (startsWith(method, "rd.")) values <- pmin(pmax(values, -1), 1)
  c(values, se = se, weights_p_values(normal[1] / se))
}

weights_wald_test <- function(t, level, value, side, method) {
  normal <- weights_normal(t, level, method)
  excess <- normal[1] - if (method == "or.peto") log(value) else value
  2 * pnorm(score_over(excess, sqrt(normal[2])), lower.tail = side == "upper")
}

weights_metafor <- function(t, level, method) {
  fit <- if (method == "or.peto") {
    metafor::rma.peto(ai = t$x1, n1i = t$n1, ci = t$x2, n2i = t$n2, add = 0, level = 100 * level)
  } else {
    metafor::rma.mh(
      x1i = t$x1, t1i = t$t1, x2i = t$x2, t2i = t$t2, measure = "IRD", level = 100 * level
    )
  }
  values <- c(estimate = fit$beta[[1]], lower = fit$ci.lb[[1]], upper = fit$ci.ub[[1]])
  if (method == "or.peto") values <- exp(values)
  c(values, se = fit$se[[1]], weights_p_values(fit$zval[[1]]))
}

# Sato's sums, and the Mantel-Haenszel difference.
weights_sato <- function(t) {
  size <- t$n1 + t$n2
  w <- weights_of(t, "mh")
  list(
    P = sum((t$n1^2 * t$x2 - t$n2^2 * t$x1 + t$n1 * t$n2 * (t$n2 - t$n1) / 2) / size^2),
    Q = sum((t$x1 * (t$n2 - t$x2) + t$x2 * (t$n1 - t$x1)) / (2 * size)),
    W = sum(w), estimate = weighted.mean(t$x1 / t$n1 - t$x2 / t$n2, w)
  )
}

weights_klingenberg_deviate <- function(t, value) {
  s <- weights_sato(t)
  score_over(s$W * (s$estimate - value), sqrt(max(value * s$P + s$Q, 0)))
}

weights_klingenberg <- function(t, level) {
  s <- weights_sato(t)
  z <- critical_value(level)
  middle <- s$estimate + z^2 * s$P / (2 * s$W^2)
  reach <- sqrt(max(middle^2 - s$estimate^2 + z^2 * s$Q / s$W^2, 0))
  c(
    estimate = s$estimate, lower = max(middle - reach, -1), upper = min(middle + reach, 1),
    weights_p_values(weights_klingenberg_deviate(t, 0))
  )
}

weights_klingenberg_test <- function(t, level, value, side) {
  2 * pnorm(weights_klingenberg_deviate(t, value), lower.tail = side == "upper")
}
