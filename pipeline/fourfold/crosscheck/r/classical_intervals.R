# The classical intervals, worked from their definitions in base R.

classical_measure <- function(method) {
  switch(method,
    rd.wald = , rd.wald_cc = , rd.agresti_caffo = , rd.newcombe = , rd.newcombe_cc = , rd.mh = ,
    rd.test_based = , hom.woolf_rd = "rd",
    rr.katz = , rr.mover_wilson = , rr.mh = , rr.test_based = , hom.woolf_rr = "rr",
    or.woolf = , or.haldane = , or.mh = , or.test_based = , hom.woolf = , hom.breslow_day = ,
    hom.breslow_day_tarone = "or",
    ird.wald = , hom.woolf_ird = "ird",
    irr.wald = , irr.mh = "irr",
    stop("classical_measure does not list the method ", method)
  )
}

# The tests of an excess over its null value. Each tail is corrected to take in the observed value.
classical_corrected <- function(excess, se, correction) {
  deviate <- function(distance) if (correction > 0 && distance == 0) 0 else distance / se
  c(
    normal_tests(deviate(max(abs(excess) - correction, 0)))[1, c("statistic", "df", "p_value")],
    p_greater = pnorm(deviate(correction - excess)), p_less = pnorm(deviate(correction + excess))
  )
}

# The values of a normal estimate, tested at `null` or at no effect; a ratio is given by its log.
classical_normal <- function(centre, se, level, null = NULL, ratio = FALSE, correction = 0,
                             range = c(-1, 1)) {
  limits <- centre + c(lower = -1, upper = 1) * (critical_value(level) * se + correction)
  limits[] <- if (ratio) exp(limits) else pmin(pmax(limits, range[1]), range[2])
  excess <- centre - if (is.null(null)) 0 else if (ratio) log(null) else null
  tests <- classical_corrected(excess, se, correction)
  c(estimate = if (ratio) exp(centre) else centre, limits, se = se, tests)
}

# Each stratum's contrast and its variance, by the delta method from the two groups' own.
classical_contrasts <- function(t, measure) {
  group <- function(x, n) {
    p <- x / n
    q <- (n - x) / n
    switch(measure,
      rd = list(p, p * q / n),
      rr = list(log(p), q / x),
      or = list(log(p / q), 1 / (n * p * q)),
      ird = list(p, p / n),
      irr = list(log(p), 1 / x)
    )
  }
  first <- group(t$x1, c(t$n1, t$t1))
  second <- group(t$x2, c(t$n2, t$t2))
  values <- first[[1]] - second[[1]]
  kept <- !is.nan(values)
  list(values = values[kept], variances = (first[[2]] + second[[2]])[kept])
}

classical_added <- function(t, amount) {
  list(x1 = t$x1 + amount, n1 = t$n1 + 2 * amount, x2 = t$x2 + amount, n2 = t$n2 + 2 * amount)
}

classical_wald <- function(t, level, method, null = NULL) {
  measure <- classical_measure(method)
  added <- switch(method, rd.agresti_caffo = 1, or.haldane = 0.5, 0)
  strata <- classical_contrasts(if (added > 0) classical_added(t, added) else t, measure)
  centre <- strata$values
  if (length(centre) > 1) centre <- weighted.mean(centre, 1 / strata$variances)
  values <- classical_normal(
    centre, sum(1 / strata$variances)^-0.5, level, null,
    ratio = !measure %in% c("rd", "ird"),
    correction = if (method == "rd.wald_cc") mean(1 / c(t$n1, t$n2)) else 0,
    range = if (measure == "rd") c(-1, 1) else c(-Inf, Inf)
  )
  if (method == "rd.agresti_caffo") values[["estimate"]] <- t$x1 / t$n1 - t$x2 / t$n2
  values
}

classical_hauck_anderson <- function(t, level, method, null = NULL) {
  n <- c(t$n1, t$n2)
  x <- c(t$x1, t$x2)
  se <- sqrt(sum((x / n) * ((n - x) / n) / (n - 1)))
  classical_normal(-diff(x / n), se, level, null, correction = 0.5 / min(n))
}

# Each pair scores 1, 0 or -1.
classical_paired_mean <- function(t, level, method, null = NULL) {
  pairs <- c(t$only1, t$both + t$neither, t$only2)
  centre <- weighted.mean(1:-1, pairs)
  classical_normal(centre, sqrt(sum(pairs * (1:-1 - centre)^2)) / sum(pairs), level, null)
}

classical_single_wald <- function(t, level, method, null = NULL) {
  added <- if (method == "prop.agresti_coull") critical_value(level)^2 / 2 else 0
  n <- t$n + 2 * added
  se <- sqrt((t$x + added) * (t$n - t$x + added) / n^3)
  values <- classical_normal((t$x + added) / n, se, level, null, range = c(0, 1))
  replace(values, "estimate", t$x / t$n)
}

classical_single_lr <- function(t, level, method, null = NULL) {
  lower_odds <- function(x) {
    log_likelihood <- function(odds) -x * log1p(1 / odds) - (t$n - x) * log1p(odds)
    if (x == 0) return(0)
    best <- if (x == t$n) 0 else log_likelihood(x / (t$n - x))
    falling_ratio_root(function(odds) {
      if (odds * (t$n - x) >= x) -1 else 2 * (best - log_likelihood(odds)) - qchisq(level, 1)
    }, reach = 100)
  }
  if (!is.null(null)) {
    gain <- dbinom(t$x, t$n, t$x / t$n, log = TRUE) - dbinom(t$x, t$n, null, log = TRUE)
    return(drop(normal_tests(sign(t$x / t$n - null) * sqrt(2 * max(gain, 0)))))
  }
  c(
    estimate = t$x / t$n,
    lower = 1 / (1 + 1 / lower_odds(t$x)), upper = 1 / (1 + lower_odds(t$n - t$x))
  )
}

# Wilson's limits as the roots of the score test, with a correction of `cc` events.
classical_wilson <- function(x, n, z, cc = 0) {
  lower <- function(x) {
    if (x == 0) return(0)
    score <- function(odds) ((x - cc) - (n - x + cc) * odds) / sqrt(n * odds) - z
    1 / (1 + 1 / falling_ratio_root(score, reach = 100))
  }
  c(lower = lower(x), upper = 1 - lower(n - x))
}

classical_single_wilson <- function(t, level, method, null = NULL) {
  if (!is.null(null)) return(drop(normal_tests((t$x - t$n * null) / sqrt(t$n * null * (1 - null)))))
  c(estimate = t$x / t$n, classical_wilson(t$x, t$n, critical_value(level)))
}

classical_hybrid <- function(t, level, method) {
  z <- critical_value(level)
  cc <- if (method == "rd.newcombe_cc") 0.5 else 0
  p1 <- t$x1 / t$n1
  p2 <- t$x2 / t$n2
  reach1 <- abs(classical_wilson(t$x1, t$n1, z, cc) - p1)
  reach2 <- rev(abs(classical_wilson(t$x2, t$n2, z, cc) - p2))
  limits <- function(ratio) p1 - ratio * p2 + c(-1, 1) * sqrt(reach1^2 + (ratio * reach2)^2)
  if (method != "rr.mover_wilson") return(c(estimate = p1 - p2, limits(1)))
  c(
    estimate = p1 / p2,
    lower = if (p1 == 0) 0 else falling_ratio_root(function(ratio) limits(ratio)[[1]]),
    upper = if (p2 == 0) Inf else falling_ratio_root(function(ratio) limits(ratio)[[2]])
  )
}

classical_yan_su <- function(t, level, method) {
  z <- critical_value(level)
  weights <- proportions(1 / (1 / t$n1 + 1 / t$n2))
  variances_at_limits <- function(x, n) {
    variances <- if (all(x == 0 | x == n)) 1 / n else x * (n - x) / n^3
    adjusted <- z * sqrt(sum(weights^2 * variances)) / sum(weights * sqrt(variances))
    first <- score_alike(list(x, n))
    kinds <- unique(first)
    wilson <- mapply(classical_wilson, x[kinds], n[kinds], adjusted)[, match(first, kinds), drop = FALSE]
    # The weights can sum to just over 1.
    limits <- pmin(drop(wilson %*% weights), 1)
    limits * (1 - limits) * sum(weights^2 / n)
  }
  variances <- variances_at_limits(t$x1, t$n1) + rev(variances_at_limits(t$x2, t$n2))
  estimate <- sum(weights * (t$x1 / t$n1 - t$x2 / t$n2))
  c(estimate = estimate, pmin(pmax(estimate + c(-z, z) * sqrt(variances), -1), 1))
}

# The variances in the form that their authors published.
classical_mantel_haenszel <- function(t, level, method, null = NULL) {
  x1 <- t$x1
  x2 <- t$x2
  n1 <- c(t$n1, t$t1)
  n2 <- c(t$n2, t$t2)
  total <- n1 + n2
  odds <- method == "or.mh"
  r <- x1 * (n2 - odds * x2) / total
  s <- x2 * (n1 - odds * x1) / total
  if (method == "rd.mh") {
    weight <- sum(n1 * n2 / total)
    estimate <- sum(r - s) / weight
    p <- (n1^2 * x2 - n2^2 * x1 + n1 * n2 * (n2 - n1) / 2) / total^2
    q <- (x1 * (n2 - x2) + x2 * (n1 - x1)) / (2 * total)
    se <- sqrt(max(estimate * sum(p) + sum(q), 0)) / weight
    return(classical_normal(estimate, se, level, null))
  }
  p <- (x1 + n2 - x2) / total
  q <- (x2 + n1 - x1) / total
  variance <- switch(method,
    rr.mh = sum((n1 * n2 * (x1 + x2) - x1 * x2 * total) / total^2) / (sum(r) * sum(s)),
    irr.mh = sum(n1 * n2 * (x1 + x2) / total^2) / (sum(r) * sum(s)),
    or.mh = sum(p * r / sum(r)^2 + (p * s + q * r) / (sum(r) * sum(s)) + q * s / sum(s)^2) / 2
  )
  classical_normal(log(sum(r) / sum(s)), sqrt(variance), level, null, ratio = TRUE)
}

classical_tarone <- function(t, level, method, null = NULL) {
  kept <- t$x1 + t$x2 > 0
  x1 <- t$x1[kept]
  x2 <- t$x2[kept]
  n1 <- c(t$n1, t$t1)[kept]
  n2 <- c(t$n2, t$t2)[kept]
  total <- n1 + n2
  if (method == "rr.tarone2") {
    estimate <- sum(n2 * x1 / total) / sum(n1 * x2 / total)
    se <- sqrt(sum(x1 * (n2 / total)^2 + x2 * (estimate * n1 / total)^2)) / sum(n1 * x2 / total)
  } else {
    weights <- n1 * n2 / total
    if (method == "rr.tarone1") weights <- weights * (x2 / n2) / ((total - x1 - x2) / total)
    binomial <- method == "rr.tarone1" || is.null(t$t1)
    ratios <- (x1 / n1) / (x2 / n2)
    relative <- (1 - binomial * x1 / n1) / x1 + (1 - binomial * x2 / n2) / x2
    estimate <- weighted.mean(ratios, weights)
    se <- sqrt(sum(((weights * ratios)^2 * relative)[x1 > 0])) / sum(weights)
  }
  replace(classical_normal(log(estimate), se / estimate, level, null, ratio = TRUE), "se", se)
}

classical_test_based <- function(t, level, method, null = NULL) {
  measure <- classical_measure(method)
  estimate <- classical_mantel_haenszel(t, level, paste0(measure, ".mh"))[["estimate"]]
  test <- classical_score_test(t, level, if (length(t$x1) > 1) "test.cmh" else "test.pearson")
  factors <- 1 + c(-1, 1) * critical_value(level) / sqrt(test[["statistic"]])
  if (test[["statistic"]] == 0) factors <- c(0, 0)
  limits <- if (measure == "rd") pmin(pmax(estimate * factors, -1), 1) else estimate^factors
  link <- if (measure == "rd") identity else log
  se <- if (test[["statistic"]] == 0) 0 else abs(link(estimate)) / sqrt(test[["statistic"]])
  # An infinite standard error leaves the test of no effect as the test of every value.
  if (!is.null(null) && link(null) != 0 && is.finite(se)) {
    test <- drop(normal_tests((link(estimate) - link(null)) / se))
  }
  c(estimate = estimate, lower = min(limits), upper = max(limits), se = se, test)
}
